"""Three Kafka nodes on loopback, each a broker and a controller."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from confluent_kafka import ElectionType, KafkaException
from confluent_kafka.admin import AdminClient

from tests.broker.clients import wait_for
from tests.broker.local import LocalBroker, new_cluster_id

NODES = (1, 2, 3)
REPLICATED = {
    "default.replication.factor": 3,
    "min.insync.replicas": 2,
    "offsets.topic.replication.factor": 3,
    "unclean.leader.election.interval.ms": 1000,  # for the topics that allow one
    "auto.leader.rebalance.enable": "false",  # so that leaders move when a test says
}


class LocalCluster:
    def __init__(self, folder):
        self.brokers = {}
        for node in NODES:
            (folder / f"broker-{node}").mkdir()
            self.brokers[node] = LocalBroker(folder / f"broker-{node}", properties=REPLICATED | {"node.id": node})
        voters = ",".join(f"{node}@{broker.address('CONTROLLER')}" for node, broker in self.brokers.items())
        for broker in self.brokers.values():
            broker.properties["controller.quorum.voters"] = voters
        self.address = ",".join(broker.address() for broker in self.brokers.values())

    def __enter__(self):
        cluster = new_cluster_id()
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda broker: broker.format(cluster), self.brokers.values()))
        try:
            for broker in self.brokers.values():
                broker.launch()
            for broker in self.brokers.values():
                broker.await_start()
            self.admin = AdminClient({"bootstrap.servers": self.address, "log_level": 0})
            self.await_health()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for broker in self.brokers.values():
            broker.kill()

    def await_health(self):
        """Until every broker is there and every replica is in sync."""

        def is_healthy():
            with suppress(KafkaException):
                found = self.admin.list_topics(timeout=5)
                partitions = [each for topic in found.topics.values() for each in topic.partitions.values()]
                return len(found.brokers) == len(NODES) and all(len(p.isrs) == len(p.replicas) for p in partitions)
            return False

        wait_for(is_healthy, "all replicas to be in sync")

    def elect_preferred_leaders(self):
        """Gives how many partitions got another leader."""
        with suppress(KafkaException):
            results = self.admin.elect_leaders(ElectionType.PREFERRED).result()
            return sum(error is None for error in results.values())
        return 0
