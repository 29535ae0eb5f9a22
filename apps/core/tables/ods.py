"""Looks into an ods file for the extent of its sheets and their merged cells, which calamine does not report."""

from xml.parsers import expat
from zipfile import ZipFile

from .cells import Merge
from .limits import check_extent


class _Scanner:
    def __init__(self) -> None:
        self.merges: dict[str, list[Merge]] = {}
        self.sheet = ""
        self.row = self.next_row = self.column = self.width = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        def count(name: str) -> int:
            return max(1, int(attributes.get(f"table:number-{name}", 1)))

        if tag == "table:table":
            self.sheet, self.next_row, self.width = attributes.get("table:name", ""), 0, 0
        elif tag == "table:table-row":
            self.row, self.column = self.next_row, 0
            self.next_row += count("rows-repeated")
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            left = self.column
            self.column += count("columns-repeated")
            if any(name.startswith("office:") or name == "table:formula" for name in attributes):
                self.width = max(self.width, self.column)
                check_extent(self.next_row, self.width)
                rows, columns = count("rows-spanned"), count("columns-spanned")
                if rows * columns > 1:
                    merge = Merge(self.row, left, self.row + rows - 1, left + columns - 1)
                    self.merges.setdefault(self.sheet, []).append(merge)


def inspect_sheets(archive: ZipFile) -> dict[str, list[Merge]]:
    scanner = _Scanner()
    parser = expat.ParserCreate()
    parser.StartElementHandler = scanner.start
    with archive.open("content.xml") as stream:
        parser.ParseFile(stream)
    return scanner.merges
