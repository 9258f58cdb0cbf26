"""Finds out whether the brokers can be used, and if not, says why in one sentence."""

import asyncio
import os
import socket
import ssl
from collections.abc import Iterable
from typing import Any

from aiokafka import errors
from aiokafka.conn import create_conn
from aiokafka.protocol.metadata import MetadataRequest

from reblock.model.settings.service import KafkaSettings
from reblock.service.kafka import clients
from reblock.service.kafka.clients import Address
from reblock.service.kafka.security import security_options, uses_sasl, uses_tls

_PATIENCE_SECONDS = 5
# OpenSSL's codes for a certificate that names another host, or another IP address.
_OTHER_HOST = (62, 64)


class _UnusableError(Exception):
    pass


async def kafka_problem(settings: KafkaSettings) -> str | None:
    """The same fault always gives the same words. Raises `InputError` for settings that no broker could accept."""
    options, bootstrap = security_options(settings), clients.bootstrap_addresses(settings)
    try:
        answered, advertised = await _ask_any(bootstrap, settings, options)
    except _UnusableError as problem:
        return str(problem)
    try:
        if advertised and answered not in advertised:
            await _ask_any(advertised, settings, options)
    except _UnusableError as problem:
        return f"{answered} sends clients on to its advertised.listeners, but {problem}"
    return None


async def describe_failure(settings: KafkaSettings, error: Exception) -> str:
    """Why a client has failed. Its own words are the last resort."""
    if isinstance(error, errors.TopicAuthorizationFailedError | errors.GroupAuthorizationFailedError):
        return f"this user lacks a permission ({error}): `reblock topics --acls` lists those that are needed"
    return (
        await kafka_problem(settings) or f"Kafka at {settings.bootstrap_servers}: {str(error) or 'no answer in time'}"
    )


async def _ask_any(
    addresses: Iterable[Address], settings: KafkaSettings, options: dict[str, Any]
) -> tuple[Address, list[Address]]:
    """The first that answers, and the brokers that it knows. A client, too, needs only one."""
    attempts = [asyncio.ensure_future(_ask(address, settings, options)) for address in sorted(addresses)]
    try:
        for attempt in asyncio.as_completed(attempts):
            try:
                return await attempt
            except _UnusableError:
                continue
        raise _UnusableError("; ".join(str(attempt.exception()) for attempt in attempts))
    finally:
        for attempt in attempts:
            attempt.cancel()
        await asyncio.gather(*attempts, return_exceptions=True)


async def _ask(address: Address, settings: KafkaSettings, options: dict[str, Any]) -> tuple[Address, list[Address]]:
    """By a bare connection, since a client reports every failure as "unable to bootstrap"."""
    connection = None
    try:
        async with asyncio.timeout(_PATIENCE_SECONDS):
            connection = await create_conn(*address, client_id="reblock-probe", **options)
            metadata = await connection.send(MetadataRequest([]))
    except (errors.KafkaError, OSError, ValueError) as error:
        raise _UnusableError(_explain(error, address, settings, greeted=connection is not None)) from None
    finally:
        if connection is not None:
            connection.close()
    return address, [Address(host, port) for _, host, port, *_ in metadata.brokers]


def _explain(error: Exception, address: Address, settings: KafkaSettings, *, greeted: bool) -> str:
    protocol = f"kafka.security_protocol is {settings.security_protocol}"
    match error:
        case errors.SaslAuthenticationFailed():
            return (
                f"{address} refused the login of {settings.sasl_username!r} by {settings.sasl_mechanism}: "
                "the user name or the password is wrong"
            )
        case errors.UnsupportedSaslMechanismError():
            return f"{address} doesn't offer {settings.sasl_mechanism}: check kafka.sasl_mechanism"
        case errors.IllegalSaslStateError():
            return f"{address} takes no SASL login, but {protocol}"
        case ssl.SSLCertVerificationError() if error.verify_code in _OTHER_HOST:
            return f"the certificate of {address} is for another host than {address.host}"
        case ssl.SSLCertVerificationError():
            return f"the certificate of {address} is not trusted ({error.verify_message}): check kafka.ssl_ca_file"
        case TimeoutError():
            return f"no broker answers at {address} within {_PATIENCE_SECONDS} s"
        case socket.gaierror() | UnicodeError():
            return f"no broker answers at {address}: the host name is not known"
        case ssl.SSLError() | ConnectionResetError() if uses_tls(settings):
            detail = f" ({error.reason})" if isinstance(error, ssl.SSLError) else ""
            return f"the TLS handshake with {address} failed{detail}: it seems to be a plain port, but {protocol}"
        case OSError():
            return f"no broker answers at {address}: {os.strerror(error.errno).lower() if error.errno else 'no route'}"
        case errors.KafkaConnectionError():
            return f"{address} closed the connection: {_why_closed(settings, greeted=greeted)}"
    return f"{address} doesn't answer as a Kafka broker does ({type(error).__name__})"


def _why_closed(settings: KafkaSettings, *, greeted: bool) -> str:
    """A broker gives no reason, but the step at which it hangs up tells. One that is shutting down does it too."""
    protocol = f"kafka.security_protocol is {settings.security_protocol}"
    if greeted:
        return "it may be restarting" if uses_sasl(settings) else f"it seems to want a SASL login, but {protocol}"
    if not uses_tls(settings):
        return f"it seems to want TLS, or is not Kafka; {protocol}"
    if settings.ssl_certificate_file is None:
        return "it seems to want a client certificate, but kafka.ssl_certificate_file is not set"
    return f"it seems not to trust the client certificate in {settings.ssl_certificate_file}"
