"""TLS and SASL, from the settings to the options of a client."""

import logging
import ssl
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import SecretStr

from reblock.model.decoding import decode_unicode
from reblock.model.errors import InputError
from reblock.model.settings.service import KafkaSettings

_LONGEST_SECRET = 65_536

# At debug level aiokafka logs each request, and with it the exchange that holds the password.
logging.getLogger("aiokafka.conn").addFilter(lambda record: "SaslAuthenticate" not in record.getMessage())


def uses_tls(settings: KafkaSettings) -> bool:
    return settings.security_protocol.endswith("SSL")


def uses_sasl(settings: KafkaSettings) -> bool:
    return settings.security_protocol.startswith("SASL")


def security_options(settings: KafkaSettings) -> dict[str, Any]:
    """Files are read anew for each client. Raises `InputError` for one that is unfit, and for settings at odds."""
    _refuse_unused(settings)
    options: dict[str, Any] = {"security_protocol": settings.security_protocol}
    if uses_tls(settings):
        options["ssl_context"] = _tls_context(settings)
    if uses_sasl(settings):
        password = _secret("sasl_password", settings.sasl_password, settings.sasl_password_file)
        needed = {
            "kafka.sasl_mechanism": settings.sasl_mechanism,
            "kafka.sasl_username": settings.sasl_username,
            "kafka.sasl_password or kafka.sasl_password_file": password,
        }
        if missing := [name for name, value in needed.items() if not value]:
            raise InputError(f"kafka.security_protocol is {settings.security_protocol}, so set {'; '.join(missing)}")
        options |= {
            "sasl_mechanism": settings.sasl_mechanism,
            "sasl_plain_username": settings.sasl_username,
            "sasl_plain_password": password,
        }
    return options


def read_secret(file: Path, given_as: str) -> str:
    """The file's one line, without the line break that an editor or `echo` adds. Errors never quote it."""
    try:
        with file.open("rb") as opened:
            content = opened.read(_LONGEST_SECRET + 1)
    except OSError as error:
        raise InputError(f"{given_as}: {file}: {error.strerror}") from None
    text = decode_unicode(content, f"{given_as}: {file}").strip("\n")
    if not text or len(content) > _LONGEST_SECRET or "\n" in text:
        raise InputError(f"{given_as}: {file} must hold the secret alone, on one line")
    return text


def _refuse_unused(settings: KafkaSettings) -> None:
    """Whoever gives a certificate or a password believes that the connection is protected by it."""
    for prefix, used, protocols in (
        ("ssl_", uses_tls(settings), "SSL or SASL_SSL"),
        ("sasl_", uses_sasl(settings), "SASL_SSL or SASL_PLAINTEXT"),
    ):
        for name, field in KafkaSettings.model_fields.items():
            if name.startswith(prefix) and not used and getattr(settings, name) != field.default:
                raise InputError(
                    f"kafka.{name} is set, but kafka.security_protocol is {settings.security_protocol}, "
                    f"which doesn't use it; set that to {protocols}"
                )


def _secret(name: str, value: SecretStr | None, file: Path | None) -> str | None:
    if value is not None and file is not None:
        raise InputError(f"give kafka.{name} or kafka.{name}_file, not both")
    if file is not None:
        return read_secret(file, f"kafka.{name}_file")
    return None if value is None else value.get_secret_value()


def _tls_context(settings: KafkaSettings) -> ssl.SSLContext:
    password = _secret("ssl_key_password", settings.ssl_key_password, settings.ssl_key_password_file)
    if settings.ssl_certificate_file is None and (settings.ssl_key_file or password):
        raise InputError("a client's key needs its certificate: set kafka.ssl_certificate_file")
    contents = []
    for name in ("ssl_ca_file", "ssl_certificate_file", "ssl_key_file"):
        if (file := getattr(settings, name)) is not None:
            try:
                contents.append(file.read_bytes())
            except OSError as error:
                raise InputError(f"kafka.{name}: {file}: {error.strerror}") from None
    return _context_for(settings, password, tuple(contents))


@lru_cache(maxsize=1)
def _context_for(settings: KafkaSettings, password: str | None, _contents: tuple[bytes, ...]) -> ssl.SSLContext:
    """Loading the system's authorities is slow, so a context is kept until one of its files changes."""
    try:
        context = ssl.create_default_context(cafile=settings.ssl_ca_file)
    except ssl.SSLError:
        raise InputError(f"kafka.ssl_ca_file: {settings.ssl_ca_file} holds no certificate in PEM form") from None
    context.check_hostname = settings.ssl_check_hostname
    if (certificate := settings.ssl_certificate_file) is not None:
        _load_identity(context, certificate, settings.ssl_key_file or certificate, password)
    return context


def _load_identity(context: ssl.SSLContext, certificate: Path, key: Path, password: str | None) -> None:
    encrypted = False

    def when_asked() -> str:
        # Without this callback, OpenSSL would prompt on the terminal.
        nonlocal encrypted
        encrypted = True
        return password or ""

    try:
        context.load_cert_chain(certificate, key, when_asked)
    except ssl.SSLError as error:
        if error.reason in ("KEY_VALUES_MISMATCH", "NO_CERTIFICATE_ASSIGNED"):
            cause = f"the key in {key} is not that of the certificate in {certificate}"
        elif encrypted:
            cause = f"the key in {key} is encrypted, and kafka.ssl_key_password is {'wrong' if password else 'not set'}"
        else:
            cause = f"{certificate} must hold a certificate, and {key} its private key, both in PEM form"
        raise InputError(f"kafka.ssl_certificate_file: {cause}") from None
