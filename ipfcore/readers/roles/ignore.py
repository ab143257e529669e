"""A table that is left unread."""

from ipfcore.readers.roles._role import Role

ROLE = Role("Leave out")
