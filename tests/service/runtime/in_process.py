"""Runs roles on real Kafka inside the test's own process, with a scripted solver."""

import asyncio
from contextlib import asynccontextmanager
from unittest.mock import patch

from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from prometheus_client import REGISTRY

from reblock.model.settings import Settings
from reblock.service.coordinator.deployment import NetworkSpec
from reblock.service.kafka import clients
from reblock.service.observability.readiness import Readiness
from reblock.service.runtime.serve import run_roles
from tests.kafka import eventually
from tests.service.worker import scripted_solver

PROBATION_SECONDS = 0.01


def settings_of(deployment, **sections):
    kafka = {"bootstrap_servers": deployment.broker, "topic_prefix": deployment.prefix, **sections.pop("kafka", {})}
    service = {"worker_processes": 1, "worker_grace_seconds": 120, **sections.pop("service", {})}
    return Settings.model_validate({"kafka": kafka, "service": service, **sections})


@asynccontextmanager
async def running(deployment, feeds, roles=("ingest", "coordinator", "worker"), **sections):
    """`feeds` are folders by network. It drains at the end, and raises whatever ended the roles early."""
    settings, stopping, readiness = settings_of(deployment, **sections), asyncio.Event(), Readiness("kafka", *roles)
    specs = [NetworkSpec(name, feed, None, settings) for name, feed in feeds.items()]
    with (
        patch("reblock.service.worker.service.solver_command", lambda *_: scripted_solver.command(deployment.folder)),
        patch("reblock.service.runtime.supervision._RESTART_SECONDS", 0.1),
        patch("reblock.service.runtime.supervision._PROBATION_SECONDS", PROBATION_SECONDS),
    ):
        task = asyncio.create_task(run_roles(settings, specs, roles, readiness, stopping))
        try:
            await eventually(lambda: task.done() or not readiness.problems, "the roles")
            if not task.done():
                yield readiness
        finally:
            stopping.set()
            await task


def admin_of(deployment):
    return clients.started(clients.admin(settings_of(deployment).kafka))


async def limit_size(deployment, topic, most_bytes):
    """Returns once the broker applies the limit."""
    name, wanted = deployment.prefix + topic, ("max.message.bytes", str(most_bytes))
    resource = ConfigResource(ConfigResourceType.TOPIC, name, dict([wanted]))
    async with admin_of(deployment) as admin:
        await admin.alter_configs([resource])
        while (await admin.describe_configs([resource]))[0].resources[0][-1][0][:2] != wanted:
            await asyncio.sleep(0.05)


def metric(name, **labels):
    return REGISTRY.get_sample_value(f"reblock_{name}", labels) or 0


async def plans_up_to(deployment, disruption):
    return await deployment.read("plans", lambda plans: any(disruption in plan["disruptions"] for plan in plans))
