"""What is done to the job and to the brokers."""

import os
import signal
import time
from collections import Counter
from contextlib import suppress

from tests.broker.clients import LIMIT, wait_for
from tests.support.jobs import Job, fetch, free_port, metrics

CRASH_SIGNS = ("Fatal Python error", "SIGABRT", "SIGSEGV", "Traceback", "panicked")


class Chaos:
    """It starts the job again whenever that ends, as systemd would, and has at most one broker down at a time."""

    def __init__(self, cluster, flags, folder, rng):
        self.cluster, self.flags, self.folder, self.rng = cluster, flags, folder, rng
        self.processes, self.runs, self.down = 2, 0, None
        self.aborts, self.own_exits, self.seen = [], [], Counter()
        self._start()

    def kill_job(self):
        self.job.kill_all()
        self._restart()

    def kill_parent(self):
        self.job.kill()
        self._restart()

    def kill_worker(self):
        self._signal([self._worker()], signal.SIGKILL)
        self._restart()

    def terminate_job(self):
        self.job.terminate()
        self._restart()

    def terminate_worker(self):
        self._signal([self._worker()], signal.SIGTERM)
        self._restart()

    def pause_job(self):
        self._pause([self.job.pid, *self.job.children()])

    def pause_worker(self):
        self._pause([self._worker()])

    def kill_and_rescale(self):
        self._rescale()
        self.kill_job()

    def terminate_and_rescale(self):
        self._rescale()
        self.terminate_job()

    def kill_broker(self):
        """It stays down through the faults that follow, until one of them needs the brokers."""
        self.down = self._healthy_broker()
        self.down.kill()

    def kill_broker_then_job(self):
        """The job dies with writes that a leader has, and that nobody can read until the dead replica is dropped."""
        self.kill_broker()
        time.sleep(self.rng.uniform(0.2, 1.5))
        self.kill_job()

    def pause_broker(self):
        broker = self._healthy_broker()
        broker.send_signal(signal.SIGSTOP)
        time.sleep(self.rng.uniform(1, 12))
        broker.send_signal(signal.SIGCONT)

    def rolling_restart(self):
        for broker in self.cluster.brokers.values():
            self.heal()
            broker.stop()
            self.down = broker
        self.heal()

    def elect_leaders(self):
        self.heal()
        self.seen["leaders moved"] += self.cluster.elect_preferred_leaders()

    def heal(self):
        if self.down is not None:
            self.down.start()
            self.down = None
        self.cluster.await_health()

    def await_work(self):
        """Until this run of the job has made forecasts."""

        def works():
            if self.job.poll() is not None:
                self._restart(told=False)
            return metrics(self.port).get("sigaut_forecasts_total")

        wait_for(works, "the job to work")

    def await_start(self):
        wait_for(lambda: self.job.poll() is not None or fetch(self.port, "/healthz"), "the job to start")

    def finish(self):
        """Stop the job, and let one more run read what is left."""
        self.heal()
        self.await_work()
        self.job.terminate()
        self._restart(until_end=True)
        self._ended()
        assert self.job.returncode == 0, self.job.said

    def _healthy_broker(self):
        self.heal()
        self.await_work()
        return self.rng.choice(list(self.cluster.brokers.values()))

    def _worker(self):
        pids = self.job.children() or [self.job.pid]
        return pids[int(self.rng.random() * len(pids))]

    def _rescale(self):
        self.processes = self.rng.choice([count for count in (1, 2, 3) if count != self.processes])

    def _pause(self, pids):
        self._signal(pids, signal.SIGSTOP)
        time.sleep(self.rng.uniform(0.3, 3))
        self._signal(pids, signal.SIGCONT)

    def _signal(self, pids, number):
        for pid in pids:
            with suppress(ProcessLookupError):
                os.kill(pid, number)

    def _start(self, **more):
        self.runs, self.port = self.runs + 1, free_port()
        own = {"processes": self.processes, "listen": self.port, "snapshot_interval": self.rng.choice((0.2, 1, 3, 10))}
        self.job = Job(self.folder / f"job-{self.runs:03}.log", **self.flags | own | more)

    def _ended(self):
        status, said = self.job.wait(LIMIT), self.job.said
        if status in (-signal.SIGABRT, -signal.SIGSEGV) or any(sign in said for sign in CRASH_SIGNS):
            self.aborts.append(self.job.log)
        self.seen["runs that left out repeats"] += "left out" in said

    def _restart(self, told=True, **more):
        self._ended()
        if not told:
            self.own_exits.append(self.job.log)
        self._start(**more)


# How many there are of each kind in a hundred.
DECK = {
    Chaos.kill_job: 14,
    Chaos.kill_parent: 4,
    Chaos.kill_worker: 12,
    Chaos.terminate_job: 7,
    Chaos.terminate_worker: 5,
    Chaos.pause_job: 7,
    Chaos.pause_worker: 12,
    Chaos.kill_and_rescale: 12,
    Chaos.terminate_and_rescale: 5,
    Chaos.kill_broker: 5,
    Chaos.kill_broker_then_job: 4,
    Chaos.pause_broker: 4,
    Chaos.rolling_restart: 3,
    Chaos.elect_leaders: 6,
}


def deal(count, rng):
    """Every kind comes once before any comes twice, so that a short run tries them all."""
    rest = [fault for fault, share in DECK.items() for _ in range(share - 1)]
    faults = []
    while len(faults) < count:
        faults += rng.sample(list(DECK), len(DECK)) + rng.sample(rest, len(rest))
    return faults[:count]
