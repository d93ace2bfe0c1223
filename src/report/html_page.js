// Lays out the result, and steps through one counterexample at a time.

const result = JSON.parse(byId("data").textContent);

// Each step gets its `number`, how many were `skipped` just before it, and a `tone` for its style.
function readRun({ name, text, run }) {
  const steps = [];
  for (const section of [run.path, run.cycle]) {
    const base = steps.at(-1)?.number ?? 0;
    for (const { index, value, memory } of section) {
      const number = base + index + 1;
      const skipped = number - (steps.at(-1)?.number ?? 0) - 1;
      const thread = value.init ? INIT : value.thread;
      steps.push({ ...value, thread, number, skipped, memory, tone: value.kind });
    }
  }
  let story = text;
  if (run.kind === "history") {
    steps.findLast((step) => step.label !== "i").tone += " wrong";
    story += " All is well until the step in red, which no order of the calls explains.";
  }
  const threads = [...new Set(steps.map((step) => step.thread))].sort((a, b) => a - b);
  const broken = result.verdicts.filter((verdict) => verdict.shownBy === name);
  const title = broken.map((verdict) => `not ${verdict.name}`).join(", ");
  return { name, title, story, steps, threads, cycleStart: run.path.length };
}

const runs = result.verdicts.filter((verdict) => verdict.run).map(readRun);
const view = { run: null, index: 0, panes: [] };
const lastIndex = () => view.run.steps.length - 1;
const hasCycle = () => view.run.cycleStart <= lastIndex();

function goTo(wanted) {
  const { steps, cycleStart } = view.run;
  view.index = Math.max(0, Math.min(wanted, lastIndex()));
  const step = steps[view.index];
  for (const show of view.panes) show(view.index);
  byId("slider").value = view.index;
  byId("first").disabled = byId("back").disabled = view.index === 0;
  byId("last").disabled = view.index === lastIndex();
  byId("next").disabled = view.index === lastIndex() && !hasCycle();
  byId("place").textContent =
    `Step ${showCount(step.number)} of ${showCount(steps.at(-1).number)}` +
    (view.index >= cycleStart ? ", in the cycle" : "");
  byId("now").replaceChildren(threadName(step.thread), " ",
    make("code", step.tone, describeStep(step)),
    make("span", "aside", ` in ${step.function}, line ${step.line}`));
}

function goForward() {
  goTo(view.index === lastIndex() && hasCycle() ? view.run.cycleStart : view.index + 1);
}

function goToEvent(direction) {
  let index = view.index + direction;
  while (view.run.steps[index]?.kind === "silent") index += direction;
  goTo(index);
}

function showRun(run) {
  view.run = run;
  runs.forEach((each, index) => {
    byId("tabs").children[index].setAttribute("aria-pressed", each === run);
  });
  byId("story").textContent = run.story;
  byId("slider").max = lastIndex();
  view.panes = [
    buildTimeline(run, goTo),
    buildSteps(run, goTo),
    buildSource(run, goTo, result.model.source),
    buildMemory(run, result.snapshotLimit),
  ];
  goTo(0);
}

function makeButton(text, action) {
  const button = make("button", "", text);
  button.onclick = action;
  return button;
}

function onKey(event) {
  const actions = {
    ArrowRight: () => (event.shiftKey ? goToEvent(1) : goForward()),
    ArrowLeft: () => (event.shiftKey ? goToEvent(-1) : goTo(view.index - 1)),
    Home: () => goTo(0),
    End: () => goTo(lastIndex()),
  };
  if (!actions[event.key] || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  actions[event.key]();
}

function showCounterexamples() {
  byId("counterexample").hidden = false;
  byId("tabs").append(
    ...runs.map((run) => makeButton(`Counterexample: ${run.title}`, () => showRun(run))));
  byId("first").onclick = () => goTo(0);
  byId("back").onclick = () => goTo(view.index - 1);
  byId("next").onclick = goForward;
  byId("last").onclick = () => goTo(lastIndex());
  byId("slider").oninput = (event) => goTo(Number(event.target.value));
  addEventListener("keydown", onKey);
  addEventListener("resize", () => goTo(view.index));
  showRun(runs[0]);
}

function linkToEvidence(verdict) {
  const run = runs.find((each) => each.name === verdict.shownBy);
  if (!run && !(verdict.name === "bisimilar" && result.difference.length)) return "";
  const link = make("a", "", run ? "Show the run" : "Show where they part");
  link.href = run ? "#counterexample" : "#difference";
  if (run) link.onclick = () => showRun(run);
  return link;
}

function showVerdicts() {
  for (const verdict of result.verdicts) {
    const tone = verdict.holds ? "holds" : verdict.asked ? "fails" : "differs";
    byId("verdicts").append(make("tr", tone,
      make("th", "", verdict.name),
      make("td", "", make("span", "answer", verdict.holds ? "yes" : "no")),
      make("td", "", verdict.text, " ", linkToEvidence(verdict))));
  }
}

function showDifference() {
  byId("difference").hidden = false;
  for (const { value } of result.difference) {
    const line = make("p", "claim", value.trimStart());
    line.style.marginLeft = `${value.search(/\S|$/)}ch`;
    byId("difference").append(line);
  }
}

function showWhatWasChecked() {
  const section = byId("checked");
  section.hidden = false;
  const whole = result.quotient.states > 0;
  section.append(make("p", "", whole ? `Every interleaving was explored. ${result.caveat}`
    : "The check ended at the first violation of safety."));
  const systems = { Model: result.model, Specification: result.spec, Quotient: result.quotient };
  for (const [role, { name, source, states, transitions }] of Object.entries(systems)) {
    if (!states && !name) continue;
    const size = `${showCount(states)} states, ${showCount(transitions)} transitions`;
    const title = [make("b", "", role), name ? ` ${name}` : "", states ? `: ${size}` : ""];
    section.append(name ? make("details", "", make("summary", "", ...title), makeListing(source))
      : make("div", "system", ...title));
  }
  section.append(make("p", "aside", `Lockstep ${result.version} took ${result.time}, ` +
    `${result.memory} of memory and ${result.disk} of disk.`));
}

showVerdicts();
if (result.difference.length) showDifference();
showWhatWasChecked();
if (runs.length) showCounterexamples();
