"""Choosing among the sheets of a workbook, or the layers of a map."""

from collections.abc import Callable, Sequence

from borderfield._base.arguments import Argument
from borderfield._base.errors import InputError
from borderfield._base.text import listed
from borderfield._io.tables.table import ALL_LAYERS, SURE_HEADER_SCORE, Book, Table

_MOST_TITLES = 30


class SeveralTablesError(InputError):
    """More than one sheet holds a table, and none is named."""

    def __init__(self, message: str, tables: Sequence[Table] = ()) -> None:
        super().__init__(message)
        self.tables = tables


def tables_of(
    book: Book, name: str, sheet: str | None, finished: Callable[[Table], Table]
) -> list[Table]:
    """The tables of the usual sheets, or of the named one, each passed through `finished`."""

    def read(title: str) -> Table | None:
        try:
            table = book.read(title)
        except InputError as error:
            # Nothing tells what a damaged sheet holds, so it may well be the table.
            table = Table.unusable(name, str(error), SURE_HEADER_SCORE)
        return None if table is None else labelled(table, title)

    def labelled(table: Table, title: str) -> Table:
        table.sheet, table.book = title, book._replace(read=read)
        return finished(table)

    titles = book.usual_titles if sheet is None else [_title_of(sheet, book, name)]
    if not titles:
        raise InputError(f"{name} has no {book.word} to read")
    tables = [table for table in map(read, titles) if table is not None]
    return tables or [labelled(_empty(book, titles[0], name), titles[0])]


def choose_table(tables: Sequence[Table], sheet: str | None, sheet_keyword: str = "sheet") -> Table:
    """The sheet or layer that is named, even a hidden one; else the one that holds the table."""
    table = tables[0]
    if (book := table.book) is not None and sheet is not None:
        title = _title_of(sheet, book, table.name)
        known = next((other for other in tables if other.sheet == title), None)
        table = known or book.read(title) or _empty(book, title, table.name)
    elif book is not None:
        table = _likeliest(tables, book, sheet_keyword)
        note_unread_sheets(table, [other for other in tables if other is not table])
    if table.fault:
        raise InputError(table.fault)
    return table


def note_unread_sheets(table: Table, others: Sequence[Table]) -> None:
    """This takes the place of any such note from before other sheets were joined."""
    lead = f"{table.book.word if table.book else 'table'}s not read: ".capitalize()
    table.notes[:] = [note for note in table.notes if not note.startswith(lead)]
    if others:
        table.notes.append(f"{lead}{listed([repr(o.sheet) for o in others], _MOST_TITLES)}.")


def _likeliest(tables: Sequence[Table], book: Book, sheet_keyword: str) -> Table:
    best = max(tables, key=lambda table: table.score)
    rivals = [table for table in tables if table.score >= min(best.score, SURE_HEADER_SCORE) > 0]
    if len(rivals) > 1:
        titles = listed([repr(table.sheet) for table in rivals], _MOST_TITLES)
        take_all = f", or all with {Argument(sheet_keyword, ALL_LAYERS)}"
        usable = next((table for table in rivals if not table.fault), best)
        raise SeveralTablesError(
            f"{best.name} has a table in more than one {book.word}: {titles}. "
            f"Choose one, as in {Argument(sheet_keyword, usable.sheet or '')}"
            + (take_all if ALL_LAYERS in book.titles else ", or name them all in a study"),
            rivals,
        )
    return best


def _title_of(wanted: str, book: Book, name: str) -> str:
    for title in sorted(book.titles, key=lambda title: title != wanted):
        if title.strip().casefold() == str(wanted).strip().casefold():
            return title
    titles = ", ".join(map(repr, book.titles))
    raise InputError(f"{name} has no {book.word} {wanted!r}, only {titles}")


def _empty(book: Book, title: str, name: str) -> Table:
    return Table.unusable(name, f"{name}: {book.word} {title!r} is empty")
