"""mpv shaders with the shape, and so the cost, of three well-known upscalers.

Their weights are seeded noise, so they make nothing worth looking at. The real files are not ours
to ship.
"""

import itertools
import random

TAPS = list(itertools.product((-1, 0, 1), repeat=2))


class Network:
    def __init__(self, stage: str) -> None:
        self.stage, self.text, self.dice = stage, "", random.Random(1)

    def weights(self, kind: str, spread: float) -> str:
        count = 16 if kind == "mat4" else 4
        return f"{kind}({', '.join(f'{self.dice.gauss(0, spread):.8f}' for _ in range(count))})"

    def layer(self, name: str, binds: list[str], terms: list[str], end: str = "") -> None:
        """A pass that adds up `terms`, each times a matrix, or a vector if it is a float."""
        lines = [
            f"sum += {self.weights('vec4' if term.endswith('.x') else 'mat4', 0.08)} * {term};"
            for term in terms
        ]
        body = "\n".join([f"vec4 sum = {self.weights('vec4', 0.02)};", *lines, end, "return sum;"])
        self.add(binds, [f"SAVE {name}", "COMPONENTS 4"], body)

    def double(self, names: list[str], base: str) -> None:
        """The last pass: the four channels of each of `names` go to the four pixels that each becomes."""
        name = names[0]
        at = f"{name}_pos + (0.5 - part) * {name}_pt"
        values = [f"{one}_tex({at})[corner.y * 2 + corner.x]" for one in names]
        body = f"""vec2 part = fract({name}_pos * {name}_size);
            ivec2 corner = ivec2(part * 2.0);
            return vec4({", ".join(values + values[-1:] * (len(names) > 1))}){base};"""
        binds = [*names, self.stage] if base else names
        self.add(binds, [f"WIDTH {name}.w 2 *", f"HEIGHT {name}.h 2 *"], body)

    def add(self, binds: list[str], directives: list[str], body: str) -> None:
        lines = [f"HOOK {self.stage}", *(f"BIND {name}" for name in binds), *directives]
        self.text += "".join(f"//!{line}\n" for line in lines) + f"vec4 hook() {{\n{body}\n}}\n"


def around(name: str) -> list[str]:
    return [f"{name}_texOff(vec2({x}, {y}))" for x, y in TAPS]


def both_signs(values: list[str]) -> list[str]:
    return [f"max({sign}{value}, 0.0)" for sign in ("", "-") for value in values]


def like_anime4k() -> str:
    """Anime4K_Upscale_CNN_x2_M: seven 3x3 layers of four channels on RGB, and one over them all."""
    network, names = Network("MAIN"), [f"L{number}" for number in range(7)]

    network.layer(names[0], ["MAIN"], around("MAIN"))
    for before, name in itertools.pairwise(names):
        network.layer(name, [before], both_signs(around(before)))
    network.layer("LAST", names, both_signs([f"{name}_tex({name}_pos)" for name in names]))
    network.double(["LAST"], " + MAIN_tex(MAIN_pos)")
    return network.text


def like_anime4k_vl() -> str:
    """Anime4K_Upscale_CNN_x2_VL: seven 3x3 layers of eight channels, and three over them all."""
    network, layers = Network("MAIN"), [[f"A{depth}", f"B{depth}"] for depth in range(7)]
    for name in layers[0]:
        network.layer(name, ["MAIN"], around("MAIN"))
    for before, names in itertools.pairwise(layers):
        for name in names:
            network.layer(name, before, both_signs(around(before[0]) + around(before[1])))
    every, colors = list(itertools.chain(*layers)), ["RED", "GREEN", "BLUE"]
    for name in colors:
        network.layer(name, every, both_signs([f"{one}_tex({one}_pos)" for one in every]))
    network.double(colors, " + MAIN_tex(MAIN_pos)")
    return network.text


def like_fsrcnnx() -> str:
    """FSRCNNX_x2_8-0-4-1: on luma, 5x5 to eight channels, four 3x3 layers, 1x1, and 3x3 to four."""
    network, leak = Network("LUMA"), "sum = max(sum, 0.0) + 0.2 * min(sum, 0.0);"
    wide = [f"LUMA_texOff(vec2({x}, {y})).x" for x, y in itertools.product(range(-2, 3), repeat=2)]
    for half in "AB":
        network.layer(f"{half}0", ["LUMA"], wide)
    for depth, half in itertools.product(range(4), "AB"):
        binds = [f"A{depth}", f"B{depth}"]
        network.layer(f"{half}{depth + 1}", binds, around(binds[0]) + around(binds[1]), leak)
    for half in "AB":
        end = f"sum += {half}0_texOff(0); {leak}"
        network.layer(f"{half}5", ["A4", "B4", f"{half}0"], ["A4_texOff(0)", "B4_texOff(0)"], end)
    network.layer("LAST", ["A5", "B5"], around("A5") + around("B5"))
    network.double(["LAST"], "")
    return network.text
