"""The one table of quantities."""

from . import model_rows, process_rows, sample_rows

QUANTITIES = {quantity.name: quantity for rows in (process_rows, model_rows, sample_rows) for quantity in rows.ROWS}
