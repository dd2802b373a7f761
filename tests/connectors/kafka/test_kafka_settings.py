import pytest
from confluent_kafka import Producer

from sigaut_connectors.errors import RunError, UsageError
from sigaut_connectors.kafka import position
from sigaut_connectors.kafka.connection import Link
from sigaut_connectors.kafka.options import client_options
from sigaut_connectors.kafka.position import LANES, lane_of
from sigaut_connectors.kafka.settings import KafkaSettings, KafkaUrl

SECRET = "correct-horse-battery"


def test_an_address_may_name_several_brokers_and_topics():
    assert KafkaUrl.parse("kafka://a:1,[::1]:2,c/x,y.z,x") == KafkaUrl("a:1,[::1]:2,c", ("x", "y.z"))


@pytest.mark.parametrize(
    ("url", "complaint"),
    [
        ("readings.csv", "not a Kafka address"),
        ("kafka://localhost:9092", "names no topic"),
        ("kafka:///readings", "not a host and port"),
        ("kafka://localhost:99999/readings", "not a host and port"),
        ("kafka://localhost:9092/a/b", "not a topic name"),
        ("kafka://localhost:9092/a,", "not a topic name"),
        (f"kafka://me:{SECRET}@localhost:9092/readings", "no user, password or options"),
        (f"kafka://localhost:9092/readings?sasl.password={SECRET}", "no user, password or options"),
    ],
)
def test_a_bad_address_is_explained(url, complaint):
    with pytest.raises(UsageError, match=complaint) as caught:
        KafkaUrl.parse(url)
    assert SECRET not in str(caught.value)


def test_variables_beat_a_sides_table_which_beats_the_shared_one(monkeypatch):
    monkeypatch.setenv("SIGAUT_KAFKA_OPTIONS_SASL_PASSWORD", "both")
    monkeypatch.setenv("SIGAUT_KAFKA_OPTIONS_PRODUCER_SASL_PASSWORD", "writing")
    monkeypatch.setenv("SIGAUT_KAFKA_OPTIONS_LOG__LEVEL", "3")
    settings = KafkaSettings(options={"sasl": {"username": "a", "password": "b"}}, consumer={"sasl.username": "c"})
    names = "sasl.username", "sasl.password", "log_level"
    assert [client_options("consumer", "", settings)[name] for name in names] == ["c", "both", "3"]
    assert [client_options("producer", "", settings)[name] for name in names] == ["a", "writing", "3"]


@pytest.mark.parametrize(
    ("role", "option"),
    [
        ("consumer", {"auto.offset.reset": "latest"}),
        ("consumer", {"enable.partition.eof": False}),
        ("producer", {"acks": 0}),
        ("producer", {"transactional.id": "mine"}),
    ],
)
def test_an_option_that_would_lose_data_is_refused(role, option):
    with pytest.raises(UsageError, match=next(iter(option))):
        client_options(role, "", KafkaSettings(options=option))


def test_without_idempotence_one_request_is_in_flight():
    options = client_options("producer", "", KafkaSettings(producer={"enable.idempotence": "false"}))
    assert options["max.in.flight"] == 1
    assert "enable.gapless.guarantee" not in options


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"sasl.pasword": SECRET}, "sasl.pasword"),
        ({"security.protocol": SECRET, "sasl.password": SECRET}, "security.protocol"),
        ({"sasl.jaas.config": f'Module required password="{SECRET}";'}, "JAAS"),
        ({"security.protocol": "ssl", "ssl.key.pem": SECRET}, "ssl.key.pem"),
    ],
)
def test_a_refused_option_is_named_and_its_secret_is_not(options, complaint):
    settings = KafkaSettings(options=options)
    with pytest.raises(UsageError, match=complaint) as caught:
        Link("producer", "", settings).open(Producer)
    assert SECRET not in f"{caught.value} {caught.value.__cause__} {settings!r}"


@pytest.mark.parametrize(
    ("name", "complaint"),
    [("time", "as module:function"), ("no_such_module:token", "PYTHONPATH"), ("time:no_such", "cannot be loaded")],
)
def test_a_token_callback_that_cannot_be_loaded_is_named(name, complaint):
    with pytest.raises(UsageError, match=complaint):
        client_options("consumer", "", KafkaSettings(options={"oauth_cb": name}))


def test_a_token_callback_is_tried_at_once_and_a_later_failure_keeps_the_token(monkeypatch, caplog):
    def callback(config):
        return client_options("producer", "", KafkaSettings(options={"sasl.oauthbearer.config": config}))["oauth_cb"]

    monkeypatch.setenv("SIGAUT_KAFKA_OPTIONS_OAUTH_CB", "json:loads")  # so the config is the result
    with pytest.raises(RunError, match="must return") as caught:
        callback(f'["{SECRET}", 3600]')
    assert SECRET not in str(caught.value)
    working = callback('["first", 9e9]')
    assert working('["in milliseconds", 9e12]') == ("in milliseconds", 9e9)
    token, expiry = working("")
    assert token == "in milliseconds" and expiry < 9e9 and "json:loads failed: JSONDecodeError" in caplog.text


def test_lanes_never_move_and_spread_a_topic_evenly():
    assert [lane_of("readings", partition) for partition in (0, 1, 12)] == [1, 2, 1]
    assert sorted(lane_of("any", partition) for partition in range(LANES)) == list(range(12))


def test_stored_offsets_of_format_1_are_read():
    stored = b'{"version":1,"topics":{"readings":{"id":"abc","offsets":{"0":7,"12":9}}}}'
    assert position.decode(stored) == {"readings": position.TopicPosition("abc", {0: 7, 12: 9})}
    assert position.encode(position.decode(stored)) == stored


@pytest.mark.parametrize(
    ("stored", "complaint"),
    [
        (b'{"version":2,"lanes":[]}', "upgrade sigaut"),
        (b'{"version":1,"topics":{"a"', "damaged"),
        (b'{"version":1,"topics":{"a":{"id":"","offsets":{"0":-1}}}}', "damaged"),
        (17, "damaged"),
    ],
)
def test_unreadable_offsets_are_refused(stored, complaint):
    with pytest.raises(RunError, match=complaint):
        position.decode(stored)
