"""What an administrator sets up by hand, as `reblock topics --json` prints it."""

from pydantic import Field

from reblock.contract.permissions import GRANTS, Operation, Resource
from reblock.messages.topics import topic_specs
from reblock.model.documents import Document, Model
from reblock.model.settings.service import KafkaSettings
from reblock.service.kafka.replication import MIN_IN_SYNC, USUAL_REPLICAS, usual_min_in_sync


class ListedTopic(Model):
    name: str
    partitions: int
    replication: int
    configs: dict[str, str]


class TopicListing(Document):
    """The topics of one deployment."""

    topics: tuple[ListedTopic, ...]


class ListedAcl(Model):
    role: str = Field(description="The role or command that needs it.")
    operation: Operation
    resource: Resource
    name: str
    prefixed: bool = Field(description="It covers every name that starts so.")


class AclListing(Document):
    """The permissions that one deployment needs."""

    acls: tuple[ListedAcl, ...]


def list_topics(settings: KafkaSettings) -> TopicListing:
    replication = settings.replication or USUAL_REPLICAS
    in_sync = {MIN_IN_SYNC: str(usual_min_in_sync(replication))}
    return TopicListing(
        topics=tuple(
            ListedTopic(
                name=spec.name, partitions=spec.partitions, replication=replication, configs=spec.config | in_sync
            )
            for spec in topic_specs(settings)
        )
    )


def list_acls(settings: KafkaSettings) -> AclListing:
    """Kafka has no empty prefix, so where the deployment has none, a wildcard stands for it."""
    return AclListing(
        acls=tuple(
            ListedAcl(
                role=role,
                operation=grant.operation,
                resource=grant.resource,
                name=name or "*",
                prefixed=grant.prefixed and bool(name),
            )
            for role, grants in GRANTS.items()
            for grant in grants
            for name in (settings.topic_prefix + each for each in grant.names)
        )
    )
