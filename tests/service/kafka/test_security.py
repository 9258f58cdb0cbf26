"""Security settings, before any broker is involved."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reblock.cli.settings_sources import load_settings
from reblock.model.errors import InputError
from reblock.model.settings import Settings
from reblock.model.settings.service import KafkaSettings
from reblock.service.kafka.clients import bootstrap_addresses
from reblock.service.kafka.security import read_secret, security_options
from tests.service.kafka.secure_broker import KEY_PASSWORD, PASSWORD, write_certificates

LOGIN = {"security_protocol": "sasl_plaintext", "sasl_mechanism": "plain", "sasl_username": "me"}
TLS = {"security_protocol": "SSL"}
CLIENT = TLS | {"ssl_certificate_file": "client.pem", "ssl_key_file": "client.key"}


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    write_certificates(folder := tmp_path_factory.mktemp("certificates"))
    return folder


def test_a_password_reaches_the_client_and_neither_repr_nor_json():
    given = {f"REBLOCK_KAFKA__{name.upper()}": value for name, value in (LOGIN | {"sasl_password": PASSWORD}).items()}
    settings = load_settings(None, given)
    assert security_options(settings.kafka)["sasl_plain_password"] == PASSWORD
    assert PASSWORD not in f"{settings!r} {settings} {settings.model_dump()} {settings.model_dump_json()}"
    assert Settings.model_validate_json(settings.model_dump_json()) == Settings()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"sasl_password": PASSWORD}, "sasl_password is set, but kafka.security_protocol is PLAINTEXT"),
        (LOGIN | {"ssl_ca_file": "ca.pem"}, "ssl_ca_file is set, but kafka.security_protocol is SASL_PLAINTEXT"),
        (LOGIN, "so set kafka.sasl_password or kafka.sasl_password_file"),
        (LOGIN | {"sasl_password": PASSWORD, "sasl_password_file": "a"}, "not both"),
        (LOGIN | {"sasl_password_file": "absent"}, "kafka.sasl_password_file: absent: No such file"),
        (LOGIN | {"sasl_password_file": "ca.key"}, "must hold the secret alone, on one line"),
        (TLS | {"ssl_ca_file": "absent"}, "kafka.ssl_ca_file: absent: No such file"),
        (TLS | {"ssl_ca_file": "ca.key"}, "holds no certificate"),
        (TLS | {"ssl_key_file": "client.key"}, "needs its certificate"),
        (TLS | {"ssl_certificate_file": "client.pem"}, "its private key, both in PEM form"),
        (CLIENT, "is encrypted, and kafka.ssl_key_password is not set"),
        (CLIENT | {"ssl_key_password": PASSWORD}, "is encrypted, and kafka.ssl_key_password is wrong"),
        (CLIENT | {"ssl_key_file": "stranger.key"}, "is not that of the certificate"),
    ],
)
def test_settings_that_cannot_work_are_refused_with_the_cause(settings, cause, certificates, monkeypatch):
    monkeypatch.chdir(certificates)
    with pytest.raises(InputError, match=cause) as refusal:
        security_options(KafkaSettings(**settings))
    assert PASSWORD not in str(refusal.value)


def test_a_renewed_certificate_is_used_by_the_next_client(certificates, tmp_path):
    settings = KafkaSettings(**TLS, ssl_ca_file=tmp_path / "trusted.pem")
    for name in ("ca", "stranger"):
        settings.ssl_ca_file.write_bytes((certificates / f"{name}.pem").read_bytes())
        [trusted] = security_options(settings)["ssl_context"].get_ca_certs()
        assert trusted["subject"] == ((("commonName", name),),)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["", "\n", "\r\n"])
def test_a_secret_reads_the_same_however_its_file_was_saved(encoding, ending, tmp_path):
    (file := tmp_path / "secret").write_bytes(f"é {KEY_PASSWORD}{ending}".encode(encoding))
    assert read_secret(file, "it") == f"é {KEY_PASSWORD}"


def test_brokers_are_hosts_with_ports():
    addresses = bootstrap_addresses(KafkaSettings(bootstrap_servers="one, two:1,[::1]:2"))
    assert list(map(str, addresses)) == ["one:9092", "two:1", "[::1]:2"]
    for text in ("", "one:", "one:99999", "kafka://one:9092", f"me:{PASSWORD}@one:9092"):
        with pytest.raises(InputError, match="write HOST:PORT") as refusal:
            bootstrap_addresses(KafkaSettings(bootstrap_servers=text))
        assert PASSWORD not in str(refusal.value)


@given(st.text("ab1:,[] .\0é-"))
def test_any_text_gives_brokers_or_a_refusal(text):
    try:
        addresses = bootstrap_addresses(KafkaSettings(bootstrap_servers=text))
    except InputError:
        return
    assert bootstrap_addresses(KafkaSettings(bootstrap_servers=",".join(map(str, addresses)))) == addresses
