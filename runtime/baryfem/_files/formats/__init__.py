"""In: a file. Out: its `Contents`. Each reader is `read(data, path)`, where the path leads to its companions."""
