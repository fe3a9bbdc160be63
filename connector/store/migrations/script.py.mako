"""${message}"""

import sqlalchemy as sa
from alembic import op

from connector.store.columns import PlainText, UtcTime

revision = ${repr(up_revision)}
down_revision = ${repr(down_revision)}


def upgrade() -> None:
    ${upgrades if upgrades else "pass"}
