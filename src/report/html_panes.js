// The three panes under the timeline: the steps, the source and the memory.

function describeStep(step) {
  const words = { call: "call ", return: "return ", fault: "fault: ", blocked: "blocked: " };
  return `${words[step.kind] ?? ""}${step.text}`.trim();
}

function buildSteps(run, goTo) {
  const pane = byId("steps");
  const note = (text) => pane.append(make("div", "note", text));
  pane.replaceChildren();
  const rows = run.steps.map((step, index) => {
    if (step.skipped) note(`${showCount(step.skipped)} steps are left out; --json has them all`);
    if (index === run.cycleStart) note("Then this cycle, for ever:");
    const what = make("span", "what", describeStep(step));
    what.style.marginLeft = `${(run.threads.indexOf(step.thread) * 60) / run.threads.length}%`;
    const row = make("div", `step ${step.tone} ${threadClass(step.thread)}`,
      make("span", "number", `${step.number}`), make("span", "cell", what));
    row.title = threadTitle(step.thread) + (step.atomic ? ", within the same atomic step" : "");
    row.classList.toggle("atomic", Boolean(step.atomic));
    row.onclick = () => goTo(index);
    pane.append(row);
    return row;
  });
  return (index) => {
    markCurrent(pane, rows[index]);
    reveal(pane, rows[index]);
  };
}

// The latest step of each thread that is in a call, and the current step.
function whereThreadsStand(steps, index) {
  const latest = new Map();
  for (const step of steps.slice(0, index + 1)) {
    if (step.skipped) latest.clear();
    latest.set(step.thread, step);
  }
  return [...latest.values()].filter(
    (step) => step === steps[index] || (step.kind !== "return" && !step.init));
}

function buildSource(run, goTo, source) {
  const { steps } = run;
  const pane = byId("source");
  const listing = makeListing(source);
  const lines = [...listing.children];
  pane.replaceChildren(listing);
  let shown = 0;
  for (const line of new Set(steps.map((step) => step.line))) {
    const element = lines[line - 1];
    if (!element) continue;
    element.classList.add("visited");
    element.onclick = () => {
      const later = steps.findIndex((step, index) => index > shown && step.line === line);
      goTo(later >= 0 ? later : steps.findIndex((step) => step.line === line));
    };
  }
  return (index) => {
    shown = index;
    for (const name of listing.querySelectorAll(".who")) name.remove();
    for (const step of whereThreadsStand(steps, index)) {
      lines[step.line - 1]?.append(threadName(step.thread));
    }
    const line = lines[steps[index].line - 1];
    listing.className = `listing ${threadClass(steps[index].thread)}`;
    markCurrent(listing, line);
    if (line) reveal(pane, line);
  };
}

// One row for each shared variable, then one for each node, by number so that none moves about.
// `before` is the snapshot to mark changes against, if there is one.
function makeMemoryRows(values, before) {
  const key = (value) => `${value.node ?? 0}.${value.name}`;
  const earlier = new Map(before?.map((value) => [key(value), value]));
  const variables = [];
  const nodes = new Map();
  const references = [];
  for (const value of [...values].sort((a, b) => (a.node ?? 0) - (b.node ?? 0))) {
    const old = earlier.get(key(value));
    if (!value.node) {
      variables.push(make("div", "row"));
    } else if (!nodes.has(value.node)) {
      const kind = value.freed ? `freed ${value.type}` : value.type;
      const title = make("span", "title", `#${value.node} ${kind}`);
      title.classList.toggle("changed", Boolean(before) && (!old || old.freed !== value.freed));
      nodes.set(value.node, make("div", value.freed ? "row node freed" : "row node", title));
    }
    const row = value.node ? nodes.get(value.node) : variables.at(-1);
    const changed = Boolean(old) && old.value !== value.value;
    const field = make("span", changed ? "field changed" : "field",
      make("span", "name", value.name), " ", value.value);
    if (changed) field.title = `was ${old.value}`;
    row.append(field);
    if (value.target) references.push({ row, target: value.target, changed });
  }
  return { variables, nodes, references };
}

// Arrows run through the margin on the right, the longer ones further out.
function drawArrows(sheet, { nodes, references }) {
  const picture = makeShape("svg", { class: "arrows", "aria-hidden": "true" });
  const middle = (row) => row.offsetTop + row.offsetHeight / 2;
  for (const { row, target, changed } of references) {
    if (!nodes.has(target)) continue;
    const from = middle(row) + 5;
    const to = middle(nodes.get(target)) - 5;
    const reach = Math.min(70, 22 + Math.abs(to - from) / 4);
    const d = `M0 ${from} C${reach} ${from} ${reach} ${to} 1 ${to} m6 -4 l-6 4 l6 4`;
    picture.append(makeShape("path", { d, class: changed ? "changed" : "" }));
  }
  sheet.append(picture);
}

function buildMemory({ steps }, snapshotLimit) {
  const pane = byId("memory");
  return (index) => {
    const { memory, skipped } = steps[index];
    if (!memory?.length) {
      const why = memory ? "Nothing is shared." : "Memory was not recorded this far into the run.";
      pane.replaceChildren(make("div", "note", why));
      return;
    }
    const rows = makeMemoryRows(memory, skipped ? null : steps[index - 1]?.memory);
    const sheet = make("div", "sheet");
    if (rows.variables.length) sheet.append(make("h4", "", "Shared variables"), ...rows.variables);
    if (rows.nodes.size) sheet.append(make("h4", "", "Heap"), ...rows.nodes.values());
    pane.replaceChildren(sheet);
    if (memory.length >= snapshotLimit) {
      pane.append(make("div", "note", `Only the first ${snapshotLimit} values were recorded.`));
    }
    drawArrows(sheet, rows);
  };
}
