"""Runs the real command line as far as the point where a service would start."""

import inspect

from reblock.cli import bridge, serve
from reblock.cli.main import main


def started_with(monkeypatch, arguments, environment):
    """The arguments, by name, that `reblock serve` or `reblock bridge` would start its service with."""
    module, name = {"serve": (serve, "serve"), "bridge": (bridge, "run_bridge")}[arguments[0]]
    signature, found = inspect.signature(getattr(module, name)), {}

    async def record(*values, **named):
        found.update(signature.bind(*values, **named).arguments)

    with monkeypatch.context() as patch:
        patch.setattr(module, name, record)
        # Both would outlast the call, in the process that runs the tests.
        patch.setattr("reblock.service.observability.logs.configure", lambda *_: None)
        patch.setattr("signal.signal", lambda *_: None)
        for variable, value in environment.items():
            patch.setenv(variable, value)
        assert main(arguments) == 0
    return found
