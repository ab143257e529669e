"""A table that is left unread."""

from ipfcore.readers.roles.base import Role

ROLE = Role("Leave out")
