"""ADInstruments LabChart text: `Key=` lines over each block, and no row of names."""

from store.importers.recording import InputFile, Recording
from store.importers.text import as_described, read_table, split


def read(input_file: InputFile) -> Recording:
    table = read_table(input_file, title="block")
    rows = (split(line, table.separator) for line in table.above)
    keyed = {row[0].strip(): [cell.strip() for cell in row[1:]] for row in rows if row}
    titles = list(filter(None, keyed.get("ChannelTitle=", [])))
    signals = [column for column in table.recording.columns if len(column.values)]
    if titles and len(signals) == len(titles) + 1:
        time = signals.pop(0)
        time.name, time.unit, time.meaning = "time", "s", "time"
    return as_described(table)
