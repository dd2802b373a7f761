"""What the shared broker cannot show: TLS, SASL, no topics created unasked, and an outage."""

import base64
import json
import time
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest
from confluent_kafka.admin import AdminClient

from sigaut_connectors.errors import RunError, UsageError
from sigaut_connectors.kafka.settings import KafkaSettings
from sigaut_connectors.kafka.sink import KafkaSink
from sigaut_connectors.kafka.source import KafkaSource
from tests.broker.clients import LIMIT, create_topic, group_offsets, receive, send
from tests.broker.fixtures import skipping_without_kafka
from tests.broker.secure import KEY_PASSWORD, PASSWORD, USER, SecureBroker
from tests.support.keyed import arrived, expected, readings


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    with skipping_without_kafka(), SecureBroker(tmp_path_factory.mktemp("secure")) as broker:
        yield broker


@pytest.fixture
def topics(broker):
    """An input topic and an output topic."""
    names = [f"{side}-{uuid.uuid4().hex[:8]}" for side in ("in", "out")]
    admin = AdminClient({"bootstrap.servers": broker.address()})
    for name in names:
        create_topic(admin, name, 2)
    return names


def ends(broker, topics, protocol="PLAINTEXT"):
    url = f"kafka://{broker.address(protocol)}/"
    return {"input": url + topics[0], "output": url + topics[1]}


def test_sasl_over_tls_with_the_password_in_a_variable(broker, topics, launch, tmp_path):
    config = tmp_path / "sigaut.toml"
    config.write_text(f"""
        [kafka.options]
        security.protocol = "sasl_ssl"
        sasl.mechanism = "PLAIN"
        sasl.username = "{USER}"
        "ssl.ca.location" = "{broker.certificate}"
        debug = ["conf", "security", "broker"]
    """)
    send(broker.address(), topics[0], readings(range(120)))
    flags = ends(broker, topics, "SASL_SSL") | {"until_end": True, "config": config, "log_level": "debug"}

    wrong = launch(**flags, kafka_timeout=10 * LIMIT, env={"SIGAUT_KAFKA_OPTIONS_SASL_PASSWORD": "gu3ss"})
    wrong.ends_with(1, "no secure connection")
    assert "Authentication failed" in wrong.said
    assert "gu3ss" not in wrong.said

    right = launch(**flags, env={"SIGAUT_KAFKA_OPTIONS_SASL_PASSWORD": PASSWORD})
    right.ends_with(0, "sasl.password")  # librdkafka's debug log lists its options
    assert PASSWORD not in right.said
    assert arrived(broker.address(), topics[1]) == expected()


def test_tls_with_a_client_certificate_and_no_secret_in_the_state(broker, topics, launch, tmp_path):
    options = {
        "SECURITY_PROTOCOL": "ssl",
        "SSL_CA_LOCATION": broker.certificate,
        "SSL_CERTIFICATE_LOCATION": broker.client_certificate,
        "SSL_KEY_LOCATION": broker.client_key,
        "SSL_KEY_PASSWORD": KEY_PASSWORD,
    }
    environment = {f"SIGAUT_KAFKA_OPTIONS_{name}": str(value) for name, value in options.items()}
    send(broker.address(), topics[0], readings(range(120)))
    launch(**ends(broker, topics, "SSL"), until_end=True, state=tmp_path / "state", env=environment).ends_with(0)
    assert arrived(broker.address(), topics[1]) == expected()
    stored = [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()]
    assert stored
    assert not any(KEY_PASSWORD.encode() in content for content in stored)


def test_a_broker_with_an_unknown_certificate_is_refused_at_once(broker, topics):
    options = {"security.protocol": "ssl", "ssl.ca.location": str(broker.client_certificate)}
    with pytest.raises(RunError, match=r"no secure connection.*certificate verify failed"):
        KafkaSource(f"kafka://{broker.address('SSL')}/{topics[0]}", KafkaSettings(options=options, timeout=10 * LIMIT))


def test_an_oauth_callback_is_served_at_start(broker, topics):
    def unsigned_token(_):
        expiry = int(time.time()) + 3600
        parts = {"alg": "none"}, {"sub": USER, "iat": expiry - 3600, "exp": expiry}
        encoded = (base64.urlsafe_b64encode(json.dumps(part).encode()).decode().rstrip("=") for part in parts)
        return ".".join(encoded) + ".", float(expiry)

    options = {"security.protocol": "sasl_ssl", "sasl.mechanism": "OAUTHBEARER", "oauth_cb": unsigned_token}
    settings = KafkaSettings(options=options | {"ssl.ca.location": str(broker.certificate)})
    sink = KafkaSink(f"kafka://{broker.address('SASL_SSL')}/{topics[1]}", settings)
    sink.build("output", 0, 1).write_batch([("key", b"record")])
    assert [message.value for message in receive(broker.address(), topics[1])] == [b"record"]


def test_a_missing_output_topic_is_named(broker):
    with pytest.raises(UsageError, match="has no topic 'absent'"):
        KafkaSink(f"kafka://{broker.address()}/absent", KafkaSettings())


def test_the_broker_is_stopped_and_restarted_mid_run(broker, topics, launch, tmp_path):
    job = launch(**ends(broker, topics), state=tmp_path / "state", group=topics[0])
    url = f"kafka://{broker.address()}/{topics[0]}"
    hasty = KafkaSink(url, KafkaSettings(producer={"message.timeout.ms": 200})).build("output", 0, 1)
    patient = KafkaSink(url, KafkaSettings(producer={"batch.num.messages": 7})).build("output", 0, 1)
    patient.write_batch([(key.decode(), value) for key, value in readings(range(60))])
    arrived(broker.address(), topics[1], expected(60))

    broker.stop()
    with ThreadPoolExecutor() as pool:
        try:
            job.until(lambda: "waiting for Kafka" in job.said, "a word on the outage")
            with pytest.raises(RunError, match=r"did not take records.*message\.timeout\.ms"):
                hasty.write_batch([("s0", b"never arrives")])
            retried = pool.submit(
                patient.write_batch, [(key.decode(), value) for key, value in readings(range(60, 120))]
            )
        finally:
            broker.start()
        retried.result(LIMIT)
    assert arrived(broker.address(), topics[1], expected()) == expected()
    admin = AdminClient({"bootstrap.servers": broker.address()})
    job.until(lambda: sum(group_offsets(admin, topics[0]).values()) == 720, "commits after the outage")
    job.terminate()
    job.ends_with(0)
