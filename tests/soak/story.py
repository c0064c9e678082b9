"""What a simulated laboratory and inspector do, step by step.

A story is endless. Its `results` gives an undisturbed plant's lots, so a second sample only ever follows its request.
"""

import datetime as dt
import itertools
import random
from collections import Counter
from dataclasses import dataclass
from functools import partial

from tests.plants import HEADER, rows
from tests.service.lintels import LINTEL

FIRST_DAY = dt.date(2024, 1, 1)
SETTINGS = """
[conformity]
concrete = "gost-18105"
[rule]
sampling = "double"
[backup]
keep = 2
[service]
settle_seconds = 0.03
tick_seconds = 0.03
workers = 1
"""


@dataclass(frozen=True)
class Save:
    kind: str
    name: str
    text: str


@dataclass(frozen=True)
class Ship:
    key: str
    date: str
    product: str
    kind: str = "shipment"


def set_up(site):
    database = f'database = "{site.database}"\n' if site.database else ""
    (site.root / "plant.toml").write_text(f'name = "Soak"\n{database}{SETTINGS}', "utf-8")
    site.product()
    site.product(LINTEL, "L")
    return site


def _values(generator, mean, sd, count=3, **lot):
    return rows(*(round(generator.gauss(mean, sd), 2) for _ in range(count)), **lot)


def doubtful(seed, results):
    """Production near its limit, so that second samples are common, and shipped lots that a correction overturns."""
    values = partial(_values, generator := random.Random(seed))
    for number in itertools.count():
        day = FIRST_DAY + dt.timedelta(number)
        name = f"C-{day}.csv"
        yield Save("shift file", name, HEADER + values(27.3, 1.5, date=day))
        if more := results()[-1]["more"]:
            text = values(generator.choice((28.5, 26)), 1.5, more["R"], date=day)
            yield Save("second sample", f"more-{day}.csv", HEADER + text)
        if results()[-1]["decision"] == "accept":
            yield Ship(f"order {number}", str(day), "C")
            if generator.random() < 0.5:
                yield Save("correction", name, HEADER + values(24.5, 1.5, date=day))


def mixed(seed, results):
    """Two products, with bad lots, late cubes, and corrections of earlier days."""
    values, cubes, orders = partial(_values, generator := random.Random(seed)), [], Counter()

    def cube_file(kind, day, mean):
        text = values(mean, 1.5, date=day) + rows(10, date=day, parameter="quantity")
        return Save(kind, f"{day:%Y-%m}/C-{day}.csv", HEADER + text)

    for number in itertools.count():
        day = FIRST_DAY + dt.timedelta(number)
        yield cube_file("shift file", day, (31, 26.5, 31, 31, 22, 31, 31)[number % 7])
        for lot in results():
            if lot["more"] and lot["date"] == str(day):
                mean = generator.choice((29, 25))
                text = "".join(
                    values(mean, 1.5, count, date=day, parameter=name) for name, count in lot["more"].items()
                )
                yield Save("second sample", f"{day:%Y-%m}/more-{day}.csv", HEADER + text)
        # A lot has ten pieces, and an order takes two.
        accepted = [
            each for each in results() if each["decision"] == "accept" and orders[each["date"], each["product"]] < 5
        ]
        if accepted and number % 2 == 0:
            lot = generator.choice(accepted[-2:])
            orders[lot["date"], lot["product"]] += 1
            yield Ship(f"order {number}", lot["date"], lot["product"])
        if number % 3 == 1:
            earlier = day - dt.timedelta(generator.randint(0, min(number, 3)))
            yield cube_file("correction", earlier, generator.choice((31, 31, 22)))
        if number % 4 == 2:
            lot = {"date": day, "product": "L"}
            text = values(575, 10, parameter="Rs", **lot) + values(220, 1.5, parameter="h", **lot)
            yield Save("shift file", f"L-{day}.csv", HEADER + text + rows(10, parameter="quantity", **lot))
            cubes.append(day)
        if number % 4 == 0 and cubes:
            text = values(generator.choice((37, 37, 24)), 1.5, date=(cast := cubes.pop()), product="mix")
            yield Save("late cubes", f"cubes-{cast}.csv", HEADER + text)
