"""A broker with TLS, SASL and its authorizer on, and a user for each role who has only the listed ACLs."""

import asyncio
import json
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.protocol.admin import CreateAclsRequest

from reblock.contract.permissions import GRANTS
from reblock.model.settings.service import KafkaSettings
from reblock.service.kafka import clients
from tests.kafka import free_port, running_broker

PASSWORD = "s3cret-Tram-41"
KEY_PASSWORD = "s3cret-Key-77"
# The numbers of Kafka's protocol.
RESOURCES = {"topic": 2, "group": 3, "transactional-id": 5}
OPERATIONS = {"Read": 3, "Write": 4, "Describe": 8}
LITERAL, PREFIXED, ALLOW = 3, 4, 3


@dataclass
class SecureBroker:
    folder: Path
    plain: str
    """No TLS and no login. Whoever comes this way may do anything, as the administrator."""
    sasl: str
    mutual: str
    """TLS with a client certificate."""
    astray: str
    """Advertises a port where nothing listens."""

    def login(self, user, /, **changes):
        """The `kafka` settings of this user, with TLS and SCRAM. A change to None removes a setting."""
        settings = {
            "bootstrap_servers": self.sasl,
            "security_protocol": "SASL_SSL",
            "ssl_ca_file": self.folder / "ca.pem",
            "sasl_mechanism": "SCRAM-SHA-512",
            "sasl_username": user,
            "sasl_password_file": self.folder / "password",
        }
        return {name: value for name, value in (settings | changes).items() if value is not None}

    def settings(self, user="watch", /, **changes):
        return KafkaSettings(**self.login(user, **changes))

    def flags(self, user, /, **changes):
        return [f"--set=kafka.{name}={value}" for name, value in self.login(user, **changes).items()]

    async def allow(self, printed):
        """Takes the output of `reblock topics --acls --json`."""
        async with clients.started(AIOKafkaAdminClient(bootstrap_servers=self.plain)) as admin:
            requests = [
                CreateAclsRequest(
                    RESOURCES[acl["resource"]],
                    acl["name"],
                    PREFIXED if acl["prefixed"] else LITERAL,
                    f"User:{acl['role']}",
                    "*",
                    OPERATIONS[acl["operation"]],
                    ALLOW,
                )
                for acl in json.loads(printed)["acls"]
            ]
            for response in await asyncio.gather(*map(admin._send_request, requests)):
                assert [code for code, _ in response.creation_responses] == [0]


def write_certificates(folder):
    """`ca` has signed `broker`, for 127.0.0.1, and `client`, whose key is encrypted. `stranger` signed itself."""

    def issue(name, *options):
        request = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-days", "2"]
        files = ["-subj", f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.pem"]
        subprocess.run([*request, *files, *options], cwd=folder, check=True, capture_output=True)

    signed = ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
    issue("ca", "-noenc", "-addext", "keyUsage=keyCertSign")
    issue("stranger", "-noenc")
    issue("broker", "-noenc", *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    issue("client", "-passout", f"pass:{KEY_PASSWORD}", *signed)


@contextmanager
def running_secure_broker(folder):
    write_certificates(folder)
    (folder / "keystore.pem").write_text((folder / "broker.key").read_text() + (folder / "broker.pem").read_text())
    (folder / "password").write_text(PASSWORD + "\n")
    ports = set()
    while len(ports) < 6:
        ports.add(free_port())
    plain, sasl, mutual, astray, closed, controller = (f"127.0.0.1:{port}" for port in ports)
    listeners = f"PLAINTEXT://{plain},SASL_SSL://{sasl},SSL://{mutual}"
    modules = "org.apache.kafka.common.security"
    properties = {
        "listeners": f"{listeners},ASTRAY://{astray},CONTROLLER://{controller}",
        "advertised.listeners": f"{listeners},ASTRAY://{closed}",
        "controller.quorum.voters": f"1@{controller}",
        "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,SSL:SSL,ASTRAY:PLAINTEXT,"
        "CONTROLLER:PLAINTEXT",
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": folder / "keystore.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": folder / "ca.pem",
        "ssl.client.auth": "required",
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
        "listener.name.sasl_ssl.plain.sasl.jaas.config": f"{modules}.plain.PlainLoginModule required "
        f'user_watch="{PASSWORD}";',
        "listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config": f"{modules}.scram.ScramLoginModule required;",
        "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": f"{modules}.scram.ScramLoginModule required;",
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS",
        "auto.create.topics.enable": "false",
    }
    (folder / "broker.properties").write_text("".join(f"{name}={value}\n" for name, value in properties.items()))
    users = [("SCRAM-SHA-512", user) for user in GRANTS] + [("SCRAM-SHA-256", "watch")]
    options = [word for kind, user in users for word in ("--add-scram", f"{kind}=[name={user},password={PASSWORD}]")]
    with running_broker("--properties", folder / "broker.properties", *options, port=int(plain.rpartition(":")[2])):
        yield SecureBroker(folder, plain, sasl, mutual, astray)
