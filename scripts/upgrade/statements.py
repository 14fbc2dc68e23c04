"""Splits an SQL script into statements and tokens, as PostgreSQL's lexer would."""
from __future__ import annotations

import dataclasses
import re
from typing import Iterator, NamedTuple, Sequence

TOKEN = re.compile(r"""
      (?P<blank> \s+ | --[^\n]* | ^\\echo[^\n]* )
    | (?P<quoted> [eE]'(?:[^'\\]|\\.|'')*' | '(?:[^']|'')*' | "(?:[^"]|"")*"
                | (?P<tag>\$(?:[^\W\d]\w*)?\$) .*? (?P=tag) )
    | (?P<unclosed> ['"] | \$(?:[^\W\d]\w*)?\$ )
    | (?P<comment> /\* )
    | (?P<word> \w[\w$]* )
    | .""", re.VERBOSE | re.DOTALL | re.MULTILINE)
COMMENT_MARK = re.compile(r"/\*|\*/")
NESTING = {"(": 1, "[": 1, ")": -1, "]": -1}

Words = tuple[str, ...]


class ScriptError(Exception):
    """What the author of the SQL must mend."""


class Token(NamedTuple):
    word: str  # in lower case, unless it is quoted
    start: int
    end: int


@dataclasses.dataclass(frozen=True)
class Phrase:
    """A statement, or a part of one. Layout, comments and case do not count in a comparison."""
    words: Words
    tokens: Sequence[Token] = dataclasses.field(compare=False, repr=False)
    script: str = dataclasses.field(compare=False, repr=False)

    @classmethod
    def of(cls, tokens: Sequence[Token], script: str) -> Phrase:
        return cls(tuple(token.word for token in tokens), tokens, script)

    def __getitem__(self, part: slice) -> Phrase:
        return Phrase(self.words[part], self.tokens[part], self.script)

    @property
    def text(self) -> str:
        return self.script[self.tokens[0].start:self.tokens[-1].end] if self.tokens else ""

    def starts_with(self, words: str) -> bool:
        return self.words[:len(words.split())] == tuple(words.split())

    def outermost(self) -> Iterator[tuple[int, str]]:
        """The words outside parentheses, and the outermost closing ones, with their positions."""
        depth = 0
        for position, word in enumerate(self.words):
            depth += NESTING.get(word, 0)
            if depth == 0:
                yield position, word

    def find(self, *wanted: str) -> int:
        """The position of the first of these among the outermost words, or else the length."""
        return next((at for at, word in self.outermost() if word in wanted), len(self.words))

    def split_list(self) -> tuple[Phrase, list[Phrase], Phrase]:
        """What precedes the first list in parentheses, its items, and what follows it."""
        if "(" not in self.words:
            return self, [], self[:0]
        opening, closing = self.words.index("("), self.find(")")
        rest, items = self[opening + 1:closing], []
        while rest.words:
            comma = rest.find(",")
            items.append(rest[:comma])
            rest = rest[comma + 1:]
        return self[:opening], items, self[closing + 1:]


def fail_at(script: str, position: int, problem: str) -> ScriptError:
    line = script.count("\n", 0, position) + 1
    return ScriptError(f"{problem}, at line {line}: {script[position:].splitlines()[0]}")


def end_of_comment(script: str, start: int) -> int:
    """Block comments nest."""
    depth = 0
    for mark in COMMENT_MARK.finditer(script, start):
        depth += 1 if mark[0] == "/*" else -1
        if depth == 0:
            return mark.end()
    raise fail_at(script, start, "a comment is not closed")


def tokenize(script: str) -> Iterator[Token]:
    position = 0
    while match := TOKEN.match(script, position):
        if match["unclosed"]:
            raise fail_at(script, position, "a quote is not closed")
        position = end_of_comment(script, position) if match["comment"] else match.end()
        if not match["blank"] and not match["comment"]:
            yield Token(match[0].lower() if match["word"] else match[0], *match.span())


def split_statements(script: str) -> list[Phrase]:
    """Without their semicolons. One inside parentheses or BEGIN ATOMIC ends nothing."""
    statements: list[Phrase] = []
    tokens: list[Token] = []
    parentheses = blocks = 0
    for token in tokenize(script):
        previous = tokens[-1].word if tokens else ""
        parentheses += NESTING.get(token.word, 0)
        if (previous, token.word) == ("begin", "atomic"):
            blocks += 1
        elif blocks and previous not in (".", "as"):  # after these, a keyword is a name
            blocks += {"case": 1, "end": -1}.get(token.word, 0)
        if token.word != ";" or parentheses or blocks:
            tokens.append(token)
        elif tokens:
            statements.append(Phrase.of(tokens, script))
            tokens = []
    if tokens:
        raise fail_at(script, tokens[0].start, "a statement does not end")
    return statements
