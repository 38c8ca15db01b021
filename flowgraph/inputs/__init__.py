"""From what people write to checked arrays: study files, tables, series and changes."""
