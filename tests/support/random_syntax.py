"""Seeded random models whose calls all end, as trees for naive/semantics.py and as text."""

import random

from naive.semantics import EMPTY

LEVELS = {"||": 3, "&&": 4, "==": 5, "!=": 5, "<": 6, "<=": 6, ">": 6, ">=": 6,
          "+": 7, "-": 7, "*": 8, "/": 8, "%": 8}
ASSIGNMENT, SELECTION, PREFIX, PRIMARY = 1, 2, 9, 10

# Each is a home, a type and a name.
GLOBALS = [("shared", "int", "x"), ("shared", "int", "cells"), ("shared", "bool", "flag"),
           ("shared", "Node", "head"), ("shared", "Node", "slots"),
           ("own", "int", "mine"), ("own", "Node", "kept")]
FIELDS = [("field", "int", "value"), ("field", "int", "pair"), ("field", "Node", "next")]


def literal(value):
    return "literal", str(value), value


NULL = "literal", "null", 0
SUM = "place", "shared", "sum", None, None


def text(tree, least=0):
    """An expression, with only the brackets that C needs."""
    level, shown = PRIMARY, tree[0]
    match tree:
        case "literal", shown, _:
            pass
        case "new",:
            level, shown = PREFIX, "new Node"
        case "place", _, name, node, index:
            shown = (f"{text(node, PRIMARY)}." if node else "") + name
            shown += f"[{text(index)}]" if index else ""
        case "binary", op, left, right:
            level = LEVELS[op]
            shown = f"{text(left, level)} {op} {text(right, level + 1)}"
        case "unary", op, operand:
            level, shown = PREFIX, f"{op} {text(operand, PREFIX)}"
        case "select", condition, yes, no:
            level = SELECTION
            shown = f"{text(condition, level + 1)} ? {text(yes)} : {text(no, level)}"
        case "assign", op, target, source:
            level, shown = ASSIGNMENT, f"{text(target)} {op}= {text(source)}"
        case "count", op, target, postfix:
            level, shown = PREFIX, text(target) + 2 * op if postfix else 2 * op + text(target)
        case "builtin" | "call", name, *arguments:
            shown = f"{name}({', '.join(map(text, arguments))})"
    return shown if level >= least else f"({shown})"


class Model:
    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.threads, self.ops = draw.choice([(1, 3), (2, 1), (2, 1), (2, 2), (3, 1)])
        self.values = draw.choice([1, 2])
        # One thread, whose long expressions keep using and changing the same few variables.
        self.tangled = seed % 2 == 1
        if self.tangled:
            self.threads, self.ops, self.values = 1, 2, 2
        self.starts_with_node = seed % 4 < 2
        self.pooled = draw.random() < 0.4
        self.lengths = {"cells": 2, "slots": 3, "pair": 2}
        self.functions, self.methods, self.names = {}, [], 0
        # Few variables in each model, so that threads meet.
        self.globals = [each for each in GLOBALS if draw.random() < 0.45]
        self.heap = any(type_name == "Node" for _, type_name, _ in self.globals)
        self.types = ["int", "int", "bool"] + ["Node"] * 2 * self.heap
        head, slot = ("place", "shared", "head", None, None), ("place", "shared", "slots", None)
        self.init = ("block", ("assign", "", head, ("new",)),
                     ("assign", "", ("place", "field", "next", head, None), ("new",)),
                     ("assign", "", (*slot, literal(1)), head))
        self.scope, self.counters, self.result, self.in_loop = [], [], "void", False
        for number in range(draw.randrange(3)):
            self.define(f"helper{number}", draw.choice(self.types),
                        draw.choices(self.types, k=draw.randrange(3)))
        for number in range(draw.choice([1, 2, 2])):
            result = "int" if self.tangled else draw.choice(["int", "int", "bool", "void"])
            self.define(f"op{number}", result,
                        ["int"] * draw.choice([0, 0, 1, 1, 2]))
            self.methods.append(f"op{number}")

    def fresh_name(self):
        self.names += 1
        return f"v{self.names}"

    def define(self, name, result, types):
        parameters = [(type_name, self.fresh_name()) for type_name in types]
        self.scope = [("local", *parameter) for parameter in parameters]
        self.result = result
        body = [self.statement(2) for _ in range(self.draw.randint(1, 4))]
        if self.tangled:
            body = self.tangle(body)
        self.functions[name] = result, parameters, ("block", *body, self.leave("return"))

    def tangle(self, body):
        """Declares two numbers, and shows each value that they take in a shared sum."""
        first, second = self.fresh_name(), self.fresh_name()
        self.scope += [("local", "int", first), ("local", "int", second)] * 3
        body = [("declare", "int", first, literal(1)), ("declare", "int", second, literal(5)), *body]
        for _ in range(3):
            mixed = "binary", "+", self.value("int", 3), ("binary", "*", SUM, literal(3))
            body.append(("assign", "", SUM, ("binary", "%", mixed, literal(1009))))
        return body

    def pick(self, *options):
        """Each option is a weight and a function."""
        return self.draw.choices([make for _, make in options], [each for each, _ in options])[0]()

    def index(self, name, depth):
        if name not in self.lengths:
            return None
        return self.pick((3, lambda: literal(self.draw.randrange(2))),
                         (3 * (self.lengths[name] >= self.threads), lambda: ("tid",)),
                         (2, lambda: ("select", self.value("bool", depth - 1), literal(0),
                                      literal(1))),
                         (0.3, lambda: self.value("int", depth - 1)))

    def place(self, type_name, depth, shared=False):
        options = [each for each in self.scope * 2 + self.globals + FIELDS * self.heap
                   if each[1] == type_name and not (shared and each[0] in ("local", "own"))
                   and (each[0] != "field" or depth > 0)]
        usual = next(each for each in GLOBALS if each[1] == type_name)
        home, _, name = self.draw.choice(options or [usual])
        node = None
        if home == "field":
            # Mostly a node that is there, or every model would dereference null.
            head = "place", "shared", "head", None, None
            node = self.place("Node", depth - 1)
            if self.draw.random() < 0.9:
                node = "select", ("binary", "!=", node, NULL), node, head
        return "place", home, name, node, self.index(name, depth)

    def constant(self, type_name):
        if type_name == "bool":
            return self.draw.choice([("literal", "true", True), ("literal", "false", False)])
        if type_name == "Node":
            return self.draw.choice([NULL, ("new",), ("new",)])
        return self.draw.choice([("tid",), *map(literal, (0, 1, 1, 2, 3, 300))])

    def call(self, name, depth):
        return "call", name, *(self.value(each, depth) for each, _ in self.functions[name][1])

    def value(self, kind, depth):
        if depth <= 0:
            return self.pick((1, lambda: self.constant(kind)), (2, lambda: self.place(kind, 0)))
        draw = self.draw

        def part(type_name=kind):
            return self.value(type_name, depth - draw.choice([1, 2]))

        helpers = [name for name, (result, _, _) in self.functions.items()
                   if result == kind and name not in self.methods]
        other, number, truth = draw.choice(self.types), kind == "int", kind == "bool"
        return self.pick(
            (1, lambda: self.constant(kind)),
            (4, lambda: self.place(kind, depth)),
            (1, lambda: ("select", part("bool"), part(), part())),
            (2, lambda: ("assign", draw.choice(["", "+", "-"]) * number,
                         self.place(kind, depth - 1), part())),
            (1, lambda: ("builtin", "swap", self.place(kind, depth - 1, True), part())),
            (3 * bool(helpers), lambda: self.call(draw.choice(helpers), depth - 1)),
            (4 * number, lambda: ("binary", draw.choice("++--*"), part(), part())),
            (number, lambda: ("binary", draw.choice("/%"), part(), literal(draw.choice([2, 3])))),
            (number / 2, lambda: ("unary", "-", part())),
            (2 * number, lambda: ("count", draw.choice("+-"), self.place(kind, depth - 1),
                                  draw.random() < 0.5)),
            (number, lambda: ("builtin", "fetch_add", self.place(kind, depth - 1, True), part())),
            (number / 2, lambda: ("builtin", "choose", literal(0), literal(1))),
            (5 * truth, lambda: ("binary", draw.choice(["==", "!="]), part(other), part(other))),
            (2 * truth, lambda: ("binary", draw.choice(["<", "<=", ">", ">="]), part("int"),
                                 part("int"))),
            (3 * truth, lambda: ("binary", draw.choice(["&&", "||"]), part(), part())),
            (truth, lambda: ("unary", "!", part())),
            (3 * truth, lambda: ("builtin", "cas", self.place(other, depth - 1, True), part(other),
                                 part(other))))

    def leave(self, word):
        if word != "return" or self.result == "void":
            return "leave", word, None
        if self.result == "int" and self.draw.random() < 0.05:
            return "leave", word, ("literal", "EMPTY", EMPTY)
        value = self.value(self.result, 2)
        if self.tangled and self.result == "int":
            value = "binary", "+", value, SUM
        return "leave", word, value

    def block(self, depth):
        outer = len(self.scope)
        statements = [self.statement(depth) for _ in range(self.draw.randint(1, 2))]
        if self.draw.random() < 0.25:
            words = ["return"] + ["break", "continue"] * self.in_loop
            statements.append(self.leave(self.draw.choice(words)))
        del self.scope[outer:]
        return "block", *statements

    def declare(self):
        type_name, name, form = self.draw.choice(self.types), self.fresh_name(), self.draw.random()
        value = self.value(type_name, 2) if form < 0.75 else None
        if form > 0.85:
            self.lengths[name] = 2
        self.scope.append(("local", type_name, name))
        return "declare", type_name, name, value

    def loop(self, depth):
        condition = self.pick((1, lambda: ("literal", "true", True)),
                              (1, lambda: self.value("bool", 1)))
        outer, self.in_loop = self.in_loop, True
        body, self.in_loop = self.block(depth), outer
        return "loop", self.draw.choice(["for", "while", "do"]), self.fresh_name(), 2, condition, body

    def take_and_free(self):
        return "builtin", "free", ("builtin", "swap", self.place("Node", 1, True), ("new",))

    def statement(self, depth):
        kind, nested = self.draw.choice(self.types), depth > 0
        flag = "place", "shared", "flag", None, None
        return self.pick(
            (4, self.declare),
            (4, lambda: ("assign", "", self.place(kind, 2), self.value(kind, 2))),
            (1, lambda: self.value(kind, 2)),
            (2 * nested, lambda: ("if", self.value("bool", 2), self.block(depth - 1),
                                  self.pick((1, lambda: ("block",)),
                                            (1, lambda: self.block(depth - 1))))),
            (1.5 * nested, lambda: self.loop(depth - 1)),
            (1.5 * nested, lambda: ("atomic", self.block(depth - 1))),
            (0.4 * nested, lambda: ("block", ("builtin", "lock", flag), self.block(0),
                                    ("builtin", "unlock", flag))),
            (0.3, lambda: ("builtin", "await", ("binary", "!=", self.place("int", 0, True),
                                                literal(1)))),
            (0.1, lambda: ("builtin", "assert", self.value("bool", 1))),
            (1.5 * self.heap, self.take_and_free))

    def declaration(self, type_name, name):
        return f"{type_name} {name}" + (f"[{self.lengths[name]}]" if name in self.lengths else "")

    def lines(self, tree):
        match tree:
            case "block", *statements:
                return "{\n" + "".join(self.lines(each) for each in statements) + "}\n"
            case "declare", type_name, name, value:
                return self.declaration(type_name, name) + (f" = {text(value)};\n" if value else ";\n")
            case "if", condition, yes, no:
                otherwise = f"else {self.lines(no)}" if len(no) > 1 else ""
                return f"if ({text(condition)}) {self.lines(yes)}{otherwise}"
            case "loop", form, counter, turns, condition, body:
                test, body = f"< {turns} && {text(condition, LEVELS['=='])}", self.lines(body)
                return {"for": f"for (int {counter} = 0; {counter} {test}; {counter}++) {body}",
                        "while": f"int {counter};\nwhile ({counter}++ {test}) {body}",
                        "do": f"int {counter};\ndo {body} while (++{counter} {test});\n"}[form]
            case "leave", word, value:
                return f"{word} {text(value) if value else ''};\n"
            case "atomic", body:
                return f"atomic {self.lines(body)}"
        return f"{text(tree)};\n"

    def __str__(self):
        fields = "".join(f" {self.declaration(*field[1:])};" for field in FIELDS)
        source = f"{'pooled ' * self.pooled}struct Node {{{fields} }}\n"
        for home, *variable in GLOBALS:
            initialiser = " = new Node" * (variable[1] == "kept" and self.starts_with_node)
            source += "thread_local " if home == "own" else "shared "
            source += f"{self.declaration(*variable)}{initialiser};\n"
        source += f"shared int sum;\ninit {self.lines(self.init)}"
        for name, (result, parameters, body) in self.functions.items():
            listed = ", ".join(" ".join(parameter) for parameter in parameters)
            source += f"{'method ' * (name in self.methods)}{result} {name}({listed}) "
            source += self.lines(body)
        return source
