"""Which of a figure's three numbers are only upper bounds."""

from matbench._views.summary import Figure, Row


def bounds(row: Row, metric: str, figure: Figure) -> tuple[bool, bool, bool]:
    """For the median, the least and the greatest. Any bound may hide a smaller least value."""
    counted = row.converged or row.records
    bounded = [record["metrics"].get(metric) for record in counted if metric in record["bounds"]]
    return figure.bound, bool(bounded), figure.high in bounded
