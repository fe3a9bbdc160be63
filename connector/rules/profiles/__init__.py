"""Editions of the form: what each requires, and how it numbers and words the blocks."""

from connector.rules.profiles.library import Profiles, load_profiles
from connector.rules.profiles.profile import Extension, Profile
from connector.rules.profiles.reader import ProfileError

__all__ = ["Extension", "Profile", "ProfileError", "Profiles", "load_profiles"]
