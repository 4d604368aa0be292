"""Writing rows of cells as a spreadsheet, in the format that the file's suffix names."""

import pandas as pd
import xlwt


def write_sheet(rows, file):
    if file.suffix != ".xls":
        width = max(map(len, rows), default=0)
        rows = [[*row, *[None] * (width - len(row))] for row in rows]
        return pd.DataFrame(rows, dtype=object).to_excel(file, header=False, index=False)
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    return book.save(file)
