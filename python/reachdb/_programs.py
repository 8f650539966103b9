"""From what a caller gives as a program to its text and its name."""

import os
import re
from typing import Literal, TypeAlias

from . import _native, _options
from ._values import File
from ._work import Watcher

Language: TypeAlias = Literal["datalog", "sql"] | None
Program: TypeAlias = tuple[str, str]  # A name that ends in ".sql" makes the text SQL.

_FILE_NAME = re.compile(r"[^\n(]+\.(?:dl|datalog|ndlog|sql)")
# In Datalog, the word would be a label, or the name in a fact or a rule's head.
_SQL_START = re.compile(
    r"\ufeff?(?:\s|--[^\n]*|/\*.*?\*/|\()*+"
    r"(?:create|select|with|insert|values|table|begin|drop|pragma|set)\b"
    r"(?!\s*(?:[:.]|\([^()]*\)\s*(?:\.|:-)))",
    re.IGNORECASE | re.DOTALL,
)


def program_of(given: File, language: Language, stem: str = "program") -> Program:
    if language is not None:
        _options.choice("language", language, ("datalog", "sql"))
    if isinstance(given, os.PathLike) or _FILE_NAME.fullmatch(_options.text("a program", given)):
        text, name = Watcher().run(lambda watcher: _native.read_program(watcher, given))
        is_sql = name.endswith(".sql")
    else:
        text, name, is_sql = given, stem, bool(_SQL_START.match(given))
    is_sql = is_sql if language is None else language == "sql"
    if is_sql == name.endswith(".sql"):
        return text, name
    return text, name + (".sql" if is_sql else ".dl")
