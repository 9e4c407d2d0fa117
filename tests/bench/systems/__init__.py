"""The servers that are compared."""

from .entityd import Entityd
from .pocketbase import PocketBase
from .postgrest import PostgREST

SYSTEMS = {system.name.lower(): system for system in (Entityd, PostgREST, PocketBase)}
