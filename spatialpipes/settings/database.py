"""The address of a PostgreSQL database, with its password held apart so that it is never shown or saved."""

import re
from dataclasses import dataclass, field
from urllib.parse import unquote

# One slash too: that is what is left of an address that has been taken for a path.
_SCHEME = re.compile(r"(?i)postg(?:resql|res|is)(?:\+\w+)?:(?://|[/\\])")
_SECRET_PARAMETER = re.compile(r"(?<=[?&])((?:ssl)?password)=([^&]*)&?")
_USER = re.compile(r"(?s)([^:/@]*):(.*)@")
_SECRET_KEYWORD = re.compile(r"""\b((?:ssl)?password)\s*=\s*(?:'((?:\\.|[^'\\])*)'|(\S*))""")


@dataclass(frozen=True)
class Database:
    """A database to connect to. Its text and its repr leave out the secrets."""

    address: str  # as libpq takes it
    secrets: tuple[tuple[str, str], ...] = field(default=(), repr=False)

    def __str__(self) -> str:
        return self.address if _SCHEME.match(self.address) else f"PG:{self.address}"


def database_at(text: str) -> Database | None:
    """Parse ``postgresql://user:password@host/name`` or GDAL's ``PG:host=… dbname=…``, else return None."""
    text = text.strip()
    if text[:3].upper() == "PG:":
        keywords = text[3:].strip('"')
        found = _SECRET_KEYWORD.findall(keywords)
        secrets = [(key, re.sub(r"\\(.)", r"\1", quoted or plain)) for key, quoted, plain in found]
        return Database(" ".join(filter(None, _SECRET_KEYWORD.sub("", keywords).split(" "))), tuple(secrets))
    if not (scheme := _SCHEME.match(text)):
        return None
    rest = text[scheme.end() :]
    secrets = [(key, unquote(value)) for key, value in _SECRET_PARAMETER.findall(rest)]
    rest = _SECRET_PARAMETER.sub("", rest).rstrip("?&")
    if user := _USER.match(rest):  # up to the last @, as people do not escape their passwords
        secrets.append(("password", unquote(user[2])))
        rest = f"{user[1]}@{rest[user.end() :]}"
    return Database("postgresql://" + rest.replace("\\", "/"), tuple(secrets))
