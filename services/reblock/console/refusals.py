"""How the API says no."""

from pydantic import Field

from reblock.domain.model import Model


class Problem(Model):
    error: str
    field: str | None = Field(default=None, description="The field, parameter or header at fault, where there is one.")


class RefusalError(Exception):
    def __init__(self, status: int, cause: str, field: str | None = None) -> None:
        super().__init__(cause)
        self.status = status
        self.problem = Problem(error=f"{field}: {cause}" if field else cause, field=field)
