import ssl

import pytest
import trustme

from adapters import SourceError, load_adapter
from tests.support.arcgis_standin import ArcGisStandIn, fire


def test_a_private_authority_is_trusted_only_when_named(tmp_path):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with ArcGisStandIn().with_tls(context) as server:
        server.current.append(fire(1))

        def check(**settings):
            return (
                load_adapter("irwin")
                .client({"url": server.url.replace("http:", "https:"), **settings}, None)
                .check()
            )

        assert "1 incident;" in check(ca_file=tmp_path / "ca.pem")
        with pytest.raises(SourceError, match="name its authority in ca_file"):
            check()
        with pytest.raises(SourceError, match="there is no file"):
            check(ca_file=tmp_path / "missing.pem")
