"""Writes the workbooks of tests/suite/data.rs, in each of which y = 2 t.

It needs openpyxl, XlsxWriter and xlwt.
"""

import zipfile
from pathlib import Path

import openpyxl
import xlsxwriter
import xlwt

HERE = Path(__file__).parent
PLAIN = [["t", "y"], [1, 2], [2, 4], [3, 6]]
FORMULAS = [["t", "y"], [1, 2], [2, "=2*A3"], [3, 6]]
# Rows 3 and 5 are to be hidden. With them, the rate is 5.
TWO_SITES = [["t", "y"], [1, 2], [1, 8], [2, 4], [2, 16]]


def xlsx(name, rows, change=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if change:
        change(book.active)
    book.save(HERE / f"{name}.xlsx")


def hide(sheet):
    sheet.row_dimensions[3].hidden = sheet.row_dimensions[5].hidden = True


def filter_rows(sheet):
    hide(sheet)
    sheet.auto_filter.ref = "A1:B5"


def clock(sheet):
    for cell in sheet["A"][1:]:
        cell.number_format = "h:mm"


def stored(name, results):
    """Formulas with these results. XlsxWriter stores 0 where it is given none."""
    with xlsxwriter.Workbook(HERE / f"{name}.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["t", "y"])
        for time, result in enumerate(results):
            sheet.write(time + 1, 0, time)
            sheet.write_formula(time + 1, 1, f"=2*A{time + 2}", None, result)


def xls(name, rows, hidden=(), stray=False):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            sheet.write(row, 2 + column, xlwt.Formula(cell[1:]) if str(cell).startswith("=") else cell)
        sheet.row(row).hidden = row + 1 in hidden
    if stray:
        sheet.write(65535, 255, "note")
    book.save(HERE / f"{name}.xls")


def ods_cell(cell):
    if not isinstance(cell, str):
        return f'<table:table-cell office:value-type="float" office:value="{cell}"/>'
    if cell.startswith("="):
        return f'<table:table-cell table:formula="of:{cell}"/>'
    if cell.startswith("PT"):
        return f'<table:table-cell office:value-type="time" office:time-value="{cell}"/>'
    comment = "<office:annotation><text:p>checked</text:p></office:annotation>"
    return f'<table:table-cell office:value-type="string">{comment}<text:p>{cell}</text:p></table:table-cell>'


def ods(name, rows, hidden=(), end=""):
    body = "".join(
        f'<table:table-row table:visibility="{"filter" if number in hidden else "visible"}">'
        f"{''.join(map(ods_cell, cells))}</table:table-row>"
        for number, cells in enumerate(rows, 1)
    )
    spaces = " ".join(
        f'xmlns:{own}="urn:oasis:names:tc:opendocument:xmlns:{own}:1.0"'
        for own in ["office", "table", "text"]
    )
    with zipfile.ZipFile(HERE / f"{name}.ods", "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", "<manifest/>")
        file.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{body}{end}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


def with_empty_text(name):
    """Turns the results `blank` and `void` into empty text, as spreadsheets store it."""
    with zipfile.ZipFile(HERE / name) as file:
        parts = {part: file.read(part) for part in file.namelist()}
    with zipfile.ZipFile(HERE / name, "w", zipfile.ZIP_DEFLATED) as file:
        for part, content in parts.items():
            file.writestr(part, content.replace(b"<v>blank</v>", b"<v></v>").replace(b"<v>void</v>", b"<v/>"))


xlsx("formulas", FORMULAS)
stored("formulas-zero", [0, 0, 0, 0])
stored("formulas-stored", [0, 2, 4, 6, "blank", "void"])
with_empty_text("formulas-stored.xlsx")
xlsx("filtered", TWO_SITES, filter_rows)
xlsx("hidden", TWO_SITES, hide)
xlsx("clock", [["t", "y"], [0.5, 1], [1, 2], [1.5, 3]], clock)
xls("formulas", FORMULAS)
xls("hidden", TWO_SITES, hidden=[3, 5])
xls("stray", PLAIN, stray=True)
ods("formulas", FORMULAS)
ods("filtered", TWO_SITES, hidden=[3, 5])
ods("clock", [["t", "y"], ["PT12H00M00S", 1], ["PT24H00M00S", 2], ["PT35H59M60S", 3]])
ods(
    "stray",
    PLAIN,
    end='<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>'
    '<table:table-row><table:table-cell table:number-columns-repeated="900"/>'
    f"{ods_cell('note')}</table:table-row>",
)
