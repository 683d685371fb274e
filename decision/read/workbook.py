"""The entries of an Excel or OpenDocument workbook, as text."""

import io
import posixpath
import re
import zipfile
from html import unescape

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from decision.faults import StudyError
from decision.read import limits
from decision.read.decoding import SAVE_AS
from decision.read.findings import Findings, quoted, refusal, some
from decision.read.names import key
from decision.read.numbers import written

UNCALCULATED = "=(a formula that was never calculated)"


def read_workbook(data: bytes, file: str, findings: Findings) -> list[list[str]]:
    try:
        parts = _unpack(data, file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        shown = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        sheets = {name: book.get_sheet_by_name(name) for name in shown}
        name = _choose([name for name, sheet in sheets.items() if sheet.height], file, findings)
        rows = [[_text(value) for value in row] for row in sheets[name].to_python(skip_empty_area=False)]
        for row, column, text in _errors(parts, name):
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = text
    except (StudyError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # Damage shows as errors of many types, and as panics, which are no Exception.
        raise refusal(file, "this is not a workbook, or it is damaged or has a password.", SAVE_AS) from None
    return rows


def _unpack(data: bytes, file: str) -> dict[str, str]:
    """The XML of the sheets, once it is known that they will fit in memory."""
    if not data.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
            cause = f"the workbook unpacks to over {limits.UNPACKED_BYTES / 1e6:,.0f} MB, which is the limit."
            raise refusal(file, cause, SAVE_AS)
        wanted = (name for name in archive.namelist() if re.match(r"xl/(_rels/)?work|content\.xml", name))
        parts = {name: archive.read(name).decode(errors="replace") for name in wanted}
    for xml in parts.values():
        # A sheet is held as a full rectangle, so one stray entry in its far corner would fill the memory.
        filled = re.findall(r'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>/]*>', xml)
        width = max(map(_column, {letters for letters, _ in filled}), default=0) + 1
        if width * max((int(row) for _, row in filled), default=0) > limits.ENTRIES:
            cause = f"a sheet spans over {limits.ENTRIES:,} entries, which is the limit."
            raise refusal(file, cause, "Delete anything far below or to the right of the table.")
    return parts


def _choose(names: list[str], file: str, findings: Findings) -> str:
    if not names:
        raise refusal(file, "the file is empty.", "Give it a row of headers, and rows of values under it.")
    table = key(posixpath.basename(file).rpartition(".")[0])
    tables = [name for name in names if not re.fullmatch(r"notes?|readme|sources?|about", key(name))] or names
    chosen = [name for name in tables if key(name) == table] or tables
    if len(chosen) > 1:
        cause = f"the workbook has several sheets with entries: {some([quoted(name) for name in chosen])}."
        raise refusal(file, cause, f"Name the one to read {quoted(table)}, or delete the others.")
    if len(tables) > 1:
        findings.warn(file, f"only the sheet {quoted(chosen[0])} is read.", "Give any other table a file of its own.")
    return chosen[0]


def _text(value: object) -> str:
    # Spreadsheets keep 15 digits, and what lies beyond is noise from their arithmetic.
    return written(float(f"{value:.15g}")) if isinstance(value, float) else str(value)


def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _errors(parts: dict[str, str], sheet: str) -> list[tuple[int, int, str]]:
    """Calamine gives #DIV/0! and uncalculated formulas in an .xlsx as blanks, which would pass for defaults."""

    def tags(name: str, part: str) -> list[dict[str, str]]:
        found = re.findall(rf"<(?:\w+:)?{name}\s([^>]*)>", parts.get(part, ""))
        return [{k: unescape(v) for k, v in re.findall(r'(\w+)="([^"]*)"', attributes)} for attributes in found]

    ids = [tag["id"] for tag in tags("sheet", "xl/workbook.xml") if tag["name"] == sheet]
    paths = [tag["Target"] for tag in tags("Relationship", "xl/_rels/workbook.xml.rels") if tag["Id"] in ids]
    xml = parts.get(posixpath.normpath(posixpath.join("/xl", paths[0]))[1:], "") if paths else ""
    errors = []
    for attributes, inside in re.findall(r"<(?:\w+:)?c\s([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", xml, re.DOTALL):
        error, formula = 't="e"' in attributes, re.match(r"\s*<(?:\w+:)?f\b", inside)
        if (error or formula) and (place := re.search(r'\br="([A-Z]+)(\d+)"', attributes)):
            value = re.search(r"<(?:\w+:)?v>([^<]+)", inside)
            if error or not (value or 't="str"' in attributes):
                errors.append((int(place[2]) - 1, _column(place[1]), value[1] if value else UNCALCULATED))
    return errors
