"""What the shared broker cannot show: TLS, SASL, ACLs, no topics created unasked, an outage and a restore."""

import base64
import json
import shutil
import time
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest
from confluent_kafka.admin import (
    AclBinding,
    AclBindingFilter,
    AclOperation,
    AclPermissionType,
    AdminClient,
    ResourcePatternType,
    ResourceType,
)

from sigaut_connectors.errors import RunError, UsageError
from sigaut_connectors.kafka.settings import KafkaSettings
from sigaut_connectors.kafka.sink import KafkaSink
from sigaut_connectors.kafka.source import KafkaSource
from tests.broker.clients import LIMIT, create_topic, group_offsets, receive, send, wait_for
from tests.broker.fixtures import skipping_without_kafka
from tests.broker.secure import KEY_PASSWORD, PASSWORD, USER, SecureBroker
from tests.support.jobs import run_here
from tests.support.kafka_source import numbered, numbers, workers
from tests.support.keyed import arrived, expected, readings

READ, WRITE, DESCRIBE = AclOperation.READ, AclOperation.WRITE, AclOperation.DESCRIBE
NO_GROUP = {"kafka.group": ""}  # a user who may not commit waits 3 s at the end of each run, which one test shows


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
    allow(broker, topics[0], READ)
    allow(broker, topics[1], READ, WRITE)
    send(broker.address(), topics[0], readings(range(120)))
    flags = ends(broker, topics, "SASL_SSL") | {"until_end": True, "config": config, "log_level": "debug", "group": ""}

    wrong = launch(**flags, kafka_timeout=10 * LIMIT, env={"SIGAUT_KAFKA_OPTIONS_SASL_PASSWORD": "gu3ss"})
    wrong.ends_with(1, "no secure connection")
    assert "Authentication failed" in wrong.said
    assert "gu3ss" not in wrong.said

    right = launch(**flags, env={"SIGAUT_KAFKA_OPTIONS_SASL_PASSWORD": PASSWORD})
    right.ends_with(0, "sasl.password")  # librdkafka's debug log lists its options
    assert PASSWORD not in right.said
    assert arrived(broker.address(), topics[1]) == expected()


def test_tls_with_a_client_certificate_and_no_secret_in_the_state(broker, topics, launch, tmp_path):
    allow(broker, topics[0], READ, user="CN=client")
    allow(broker, topics[1], READ, WRITE, user="CN=client")
    options = {
        "SECURITY_PROTOCOL": "ssl",
        "SSL_CA_LOCATION": broker.certificate,
        "SSL_CERTIFICATE_LOCATION": broker.client_certificate,
        "SSL_KEY_LOCATION": broker.client_key,
        "SSL_KEY_PASSWORD": KEY_PASSWORD,
    }
    environment = {f"SIGAUT_KAFKA_OPTIONS_{name}": str(value) for name, value in options.items()}
    send(broker.address(), topics[0], readings(range(120)))
    launch(
        **ends(broker, topics, "SSL"), until_end=True, state=tmp_path / "state", group="", env=environment
    ).ends_with(0)
    assert arrived(broker.address(), topics[1]) == expected()
    stored = [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()]
    assert stored
    assert not any(KEY_PASSWORD.encode() in content for content in stored)


def test_a_broker_with_an_unknown_certificate_is_refused_at_once(broker, topics):
    options = {"security.protocol": "ssl", "ssl.ca.location": str(broker.client_certificate)}
    with pytest.raises(RunError, match=r"no secure connection.*certificate verify failed"):
        KafkaSource(f"kafka://{broker.address('SSL')}/{topics[0]}", KafkaSettings(options=options, timeout=10 * LIMIT))


def unsigned_token(user):
    expiry = int(time.time()) + 3600
    parts = {"alg": "none"}, {"sub": user, "iat": expiry - 3600, "exp": expiry}
    encoded = (base64.urlsafe_b64encode(json.dumps(part).encode()).decode().rstrip("=") for part in parts)
    return ".".join(encoded) + ".", 1000 * expiry  # in milliseconds, as Amazon's signer gives it


def as_user(broker, topics, tmp_path, user=USER, **options):
    """The flags of a job that reads to the end, and is not the broker's superuser."""
    secure = {"security.protocol": "sasl_ssl", "ssl.ca.location": str(broker.certificate)}
    options = options or {"sasl.mechanism": "PLAIN", "sasl.username": user, "sasl.password": PASSWORD}
    flags = {"until_end": True, "state": tmp_path / "state", "kafka.options": secure | options}
    return ends(broker, topics, "SASL_SSL") | flags


def allow(broker, topic, *operations, user=USER):
    admin = AdminClient({"bootstrap.servers": broker.address()})
    for operation in operations:
        acl = (
            ResourceType.TOPIC,
            topic,
            ResourcePatternType.LITERAL,
            f"User:{user}",
            "*",
            operation,
            AclPermissionType.ALLOW,
        )
        for created in admin.create_acls([AclBinding(*acl)]).values():
            created.result()
        wait_for(lambda acl=acl: admin.describe_acls(AclBindingFilter(*acl)).result(), "the ACL")


def test_a_token_callback(broker, topics, tmp_path):
    """Each client waits a second for its token, so the job has as few as show that both sides take one."""
    user = next(broker.new_users)
    allow(broker, topics[0], READ, user=user)
    allow(broker, topics[1], READ, WRITE, user=user)
    send(broker.address(), topics[0], readings(range(120)))
    options = {
        "sasl.mechanism": "OAUTHBEARER",
        "sasl.oauthbearer.config": user,
        "oauth_cb": f"{__name__}:unsigned_token",
    }
    run_here(**as_user(broker, topics, tmp_path, **options) | NO_GROUP | {"state": None})
    assert arrived(broker.address(), topics[1]) == expected()


def test_the_fewest_acls_that_give_each_record_once(broker, topics, tmp_path):
    user = next(broker.new_users)
    flags = as_user(broker, topics, tmp_path, user) | NO_GROUP
    allow(broker, topics[0], READ, user=user)
    allow(broker, topics[1], READ, WRITE, user=user)
    run_here(**flags)
    shutil.copytree(flags["state"], tmp_path / "before a crash")
    send(broker.address(), topics[0], readings(range(120)))
    for state in (flags["state"], tmp_path / "before a crash"):
        assert run_here(**flags | {"state": state}).counts["forecasts"] == 720
    assert arrived(broker.address(), topics[1]) == expected()


@pytest.mark.parametrize(
    ("allowed", "complaint"),
    [
        (((DESCRIBE,), (READ, WRITE)), "cannot read in-.*Let the user read the topic"),
        (((READ,), (READ,)), "records for 'out-.*Let the user write to the topic"),
        (((READ,), ()), "topic 'out-.*Check the user's ACLs"),
    ],
)
def test_a_missing_acl_is_named(broker, topics, tmp_path, allowed, complaint):
    send(broker.address(), topics[0], readings(range(3)))
    user = next(broker.new_users)  # who may write to any topic gets a producer's id, and is refused in another way
    for topic, operations in zip(topics, allowed, strict=True):
        allow(broker, topic, *operations, user=user)
    with pytest.raises(RunError, match=complaint):
        run_here(**as_user(broker, topics, tmp_path, user) | NO_GROUP)


def test_a_job_that_may_only_write_says_so_and_finds_the_topics_limits(broker, topics, tmp_path, caplog):
    dead, admin = f"dead-{topics[0]}", AdminClient({"bootstrap.servers": broker.address()})
    create_topic(admin, dead, config={"max.message.bytes": "2000"})
    for topic in (topics[1], dead):
        allow(broker, topic, WRITE)
    allow(broker, topics[0], READ)
    bad = [(b"s0", b"{broken")] * 10
    send(broker.address(), topics[0], [*bad, (b"s0", b"\xff" * 5000), *bad, *readings(range(120))])
    flags = as_user(broker, topics, tmp_path)
    run_here(**flags, dead_letter=f"kafka://{broker.address('SASL_SSL')}/{dead}")
    assert f"may not read '{topics[1]}'" in caplog.text and "not committed" in caplog.text
    assert arrived(broker.address(), topics[1]) == expected()
    letters = [json.loads(message.value) for message in receive(broker.address(), dead)]
    assert [(each["position"], "truncated" in each) for each in letters] == [(n, n == 10) for n in range(21)]


def test_a_broker_that_is_restored_from_an_older_copy(broker, topics, tmp_path):
    """The log grows back to its old length."""
    topic, copy = topics[0], tmp_path / "copy"
    send(broker.address(), topic, numbered(range(10)), partition=0)
    broker.back_up(copy)
    send(broker.address(), topic, numbered(range(10, 20)), partition=0)
    with workers(broker.address()) as start:
        live = start(topic, until_end=False)
        live.read(20)
        broker.restore(copy)
        send(broker.address(), topic, numbered(range(100, 110)), partition=0)
        for worker in (start(topic, live.snapshot()), live):
            with pytest.raises(RunError, match=r"offset 20 .* restored from an older copy, and has grown back"):
                worker.read()
        going_on = start(topic, live.snapshot(), skip_expired=True)
        assert numbers(going_on.read()) == [*range(10), *range(100, 110)]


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
