"""ADInstruments LabChart text: `Key=` lines over each block, and no row of names."""

from store.importers.readers.delimited import choose, with_stated_rate
from store.importers.recording import Reading, Recording
from store.importers.text.dialect import split
from store.importers.text.lines import file_lines
from store.importers.text.table import read_tables


def read(reading: Reading) -> Recording:
    warnings: list[str] = []
    tables = read_tables(reading, file_lines(reading, warnings))
    table = choose(reading, tables, [f"block {n + 1}" for n in range(len(tables))], warnings)
    rows = (split(line, table.separator) for line in table.above)
    keyed = {row[0].strip(): [cell.strip() for cell in row[1:]] for row in rows if row}
    titles = list(filter(None, keyed.get("ChannelTitle=", [])))
    units = keyed.get("UnitName=", [])
    recording = with_stated_rate(table)
    signals = [column for column in recording.columns if column.meaning != "text"]
    if titles and len(signals) == len(titles) + 1:
        time = signals.pop(0)
        time.name, time.unit, time.meaning = "time", "s", "time"
    if len(signals) == len(titles):
        for index, column in enumerate(signals):
            column.name = titles[index]
            column.unit = "".join(units[index : index + 1]).strip("*")
    return recording
