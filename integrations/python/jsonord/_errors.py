"""The exceptions that the native module raises."""


class JsonordError(ValueError):
    """Bad data, a bad argument, or an expression that failed on a row.

    Attributes:
        row: The row to blame, counted from 0 through all chunks, if there is one.
        other_row: The second of two rows that the dialect cannot order.
        position: The byte offset of the fault in the row's text, or in the expression.
    """

    def __init__(
        self, message: str, row: int | None = None, other_row: int | None = None, position: int | None = None
    ) -> None:
        super().__init__(message)
        self.row = row
        self.other_row = other_row
        self.position = position


class ExpressionError(JsonordError):
    """An expression that does not parse, or that the dialect refuses."""
