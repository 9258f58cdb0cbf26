"""How the API says no."""

from pydantic import Field

from reblock.model.documents import Model


class Problem(Model):
    error: str
    field: str | None = Field(default=None, description="The field, parameter or header at fault, where there is one.")
    id: str | None = Field(default=None, description="Of a write that was well-formed. Send it again under this id.")
    dead_letter: str | None = Field(default=None, description="As in `dead-letters`, if the coordinator refused it.")


class RefusalError(Exception):
    def __init__(self, status: int, cause: str, field: str | None = None) -> None:
        super().__init__(cause)
        self.status = status
        self.problem = Problem(error=f"{field}: {cause}" if field else cause, field=field)

    def adding(self, **fields: str | None) -> "RefusalError":
        self.problem = self.problem.model_copy(update=fields)
        return self
