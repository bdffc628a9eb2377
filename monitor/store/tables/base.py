"""What the declared tables share."""

from sqlalchemy import BigInteger, CheckConstraint, Column, DateTime, Identity, MetaData, func

metadata = MetaData(schema="store")


def serial_id() -> Column:
    return Column("id", BigInteger, Identity(), primary_key=True)


def timestamp(name: str) -> Column:
    """Return a column that holds the time at which its row was made, unless it is given."""
    return Column(name, DateTime(timezone=True), nullable=False, server_default=func.now())


def check(name: str, condition: str) -> CheckConstraint:
    return CheckConstraint(condition, name=name)


def finite(column: str) -> str:
    """Return SQL for a column's being a real number. PostgreSQL sorts NaN above infinity, so this refuses both."""
    return f"abs({column}) < 'Infinity'"
