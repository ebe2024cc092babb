"""Topics whose values are plain lists: those that vary in length, or are too small for numpy."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import Any

from .handler import Inbox, Outbox
from .lanes import Carry
from .post import Post
from .record import Record
from .router import Router

Lines = list[Any]


class Memo:
    """`heard` holds each neighbour's latest list, which is empty until it has sent one."""

    def __init__(self, post: Post, name: str) -> None:
        self._post, self._name = post, name
        self.heard: list[Lines] = [[] for _ in post.neighbours]
        self._sent = self.heard.copy()
        self.news = False

    def send(self, values: Iterable[Lines]) -> None:
        """Send each neighbour its value, unless it has it. A sent list must not be changed."""
        post, sent = self._post, self._sent
        for row, value in enumerate(values):
            if value != sent[row]:
                sent[row] = value
                post.outbox.setdefault(post.neighbours[row], {})[self._name] = value

    def broadcast(self, value: Lines) -> None:
        self.send([value] * len(self._sent))

    def relink(self, carry: Carry) -> None:
        rows = carry.old_rows.tolist()
        self.heard = [self.heard[row] if row >= 0 else [] for row in rows]
        self._sent = [self._sent[row] if row >= 0 else [] for row in rows]


class MemoRouter(Router):
    """A router with memos, and a backbone. A subclass does a round's work in `work`."""

    needs_backbone = True

    def __init__(self, record: Record) -> None:
        super().__init__(record)
        assert self.census.backbone is not None
        self.backbone = self.census.backbone
        self._memos: dict[str, Memo] = {}
        self._inbox: Inbox = {}

    def memo(self, name: str) -> Memo:
        self._memos[name] = Memo(self.post, name)
        return self._memos[name]

    def step(self, inbox: Inbox) -> Outbox:
        self._inbox = inbox  # it is sorted in `iterate`, when the rows are up to date
        return super().step(inbox)

    def iterate(self, census_changed: bool) -> bool:
        memos = self._memos
        for declared in memos.values():
            declared.news = False
        for sender, message in self._inbox.items():
            for name, value in message.items():
                if memo := memos.get(name):
                    memo.heard[self.post.row[sender]], memo.news = value, True
        return self.work(census_changed)

    @abstractmethod
    def work(self, census_changed: bool) -> bool:
        """As `Router.iterate`."""

    def relink(self, carry: Carry) -> None:
        for memo in self._memos.values():
            memo.relink(carry)
