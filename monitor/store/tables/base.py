"""What the declared tables share."""

from sqlalchemy import BigInteger, CheckConstraint, Column, DateTime, Identity, MetaData, func

metadata = MetaData(schema="store")


def serial_id() -> Column:
    return Column("id", BigInteger, Identity(), primary_key=True)


def timestamp(name: str) -> Column:
    return Column(name, DateTime(timezone=True), nullable=False, server_default=func.now())


def check(name: str, condition: str) -> CheckConstraint:
    return CheckConstraint(condition, name=name)


def finite(column: str) -> str:
    """SQL for a real number. PostgreSQL sorts NaN above infinity, so this refuses both."""
    return f"abs({column}) < 'Infinity'"
