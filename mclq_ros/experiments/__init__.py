"""The paper's experiments. Each module has `trials(options)`, `tables(rows)` and `draw(figure, rows)`."""
