"""The exchange of ours/hub.rs in SimPy."""

from typing import Any

import simpy
from simpy.events import ProcessGenerator


class Post:
    """Delivers messages after a delay. A callback on a timeout is cheaper than a process for each message."""

    def __init__(self, env: simpy.Environment) -> None:
        self.env = env
        self.deliveries = 0

    def send(self, to: simpy.Store, delay_ns: int, message: Any) -> None:
        def deliver(_: simpy.Event) -> None:
            to.put(message)

        self.deliveries += 1
        self.env.timeout(delay_ns).callbacks.append(deliver)


def exchange(spokes: int, rounds: int) -> list[int]:
    """Gives the number of messages, and the time at the end."""
    env = simpy.Environment()
    post, answers = Post(env), simpy.Store(env)
    inboxes = [simpy.Store(env) for _ in range(spokes)]

    def hub() -> ProcessGenerator:
        for _ in range(rounds):
            for number, inbox in enumerate(inboxes):
                post.send(inbox, 10 + number * 7 % 50, number)
            for _ in inboxes:
                yield answers.get()

    def spoke(inbox: simpy.Store) -> ProcessGenerator:
        while True:
            number = yield inbox.get()
            post.send(answers, 10 + number * 7 % 50, number)

    for inbox in inboxes:
        env.process(spoke(inbox))
    env.run(env.process(hub()))
    return [post.deliveries, int(env.now)]
