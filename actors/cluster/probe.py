"""A heartbeat by Ray call, for a listener that has no socket to the actor."""

from typing import Any

import ray

from .silence import Silence


class Probe:
    """It keeps `silence` short for as long as the actor answers."""

    def __init__(self, actor: Any, silence: Silence) -> None:
        self._actor, self._silence = actor, silence
        self._ping: Any = None

    def ask(self) -> bool:
        """Ping the actor if it is time to. False if Ray has found that it is gone."""
        if self._ping is None:
            if self._silence.doubtful():
                self._silence.seconds, self._ping = 0, self._actor.ping.remote()
        elif is_done(self._ping):
            ping, self._ping, self._silence.seconds = self._ping, None, 0
            try:
                ray.get(ping)
            except ray.exceptions.RayError:
                return False
        return True


def is_done(call: Any) -> bool:
    return bool(ray.wait([call], timeout=0)[0])
