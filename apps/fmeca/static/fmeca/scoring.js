// The scoring grid. A row shows what the server has confirmed, overlaid with its changes that are queued or refused.
(() => {
  const POLL_MS = 2000;
  const TIMEOUT_MS = 15000;
  const byId = (id) => document.getElementById(id);
  const page = byId("scoring").dataset;
  const round = Number(page.round) || null;
  let token = page.token;

  async function readState() {
    try {
      const response = await fetch(page.stateUrl, { redirect: "error", signal: AbortSignal.timeout(TIMEOUT_MS) });
      if ([403, 404].includes(response.status)) return { removed: true };
      const state = await response.json();
      token = state.token;
      return state;
    } catch {
      return null;
    }
  }

  let isReloading = false;

  function reload() {
    isReloading = true; // a further poll would start a slow load anew
    location.reload();
  }

  async function watch(follow) {
    follow(await readState());
    if (!isReloading) setTimeout(watch, POLL_MS, follow);
  }

  if (!round) return watch((state) => state?.round && reload());

  const { words, criticality } = JSON.parse(byId("lookups").textContent);
  const scales = Object.keys(words);
  const noLevels = Object.fromEntries(scales.map((scale) => [scale, null]));
  const cells = [...document.querySelectorAll("#grid [data-scale]")];
  const rows = new Map([...document.querySelectorAll("#grid [data-mode]")].map((tr) => [tr, readRow(tr)]));
  const rowOf = (input) => rows.get(input.closest("tr"));
  const queue = [];
  let isSending = false;
  let finishWhenSaved = false;

  function readRow(tr) {
    const inputs = [...tr.querySelectorAll("[data-scale]")];
    const box = tr.querySelector("[type=checkbox]");
    const levels = inputs.map((input) => [input.dataset.scale, Number(input.defaultValue) || null]);
    return { tr, inputs, box, changes: [], stored: { ...Object.fromEntries(levels), abstained: box.defaultChecked } };
  }

  const shown = (row) => Object.assign({}, row.stored, ...row.changes.map((change) => change.values));
  const isAnswered = (score) => score.abstained || scales.every((scale) => score[scale]);
  const unsaved = () => [...rows.values()].flatMap((row) => row.changes);
  const touches = (change, scale) => change.field === scale || change.field === "abstained";

  function draw(row) {
    const score = shown(row);
    for (const input of row.inputs) {
      const { scale } = input.dataset;
      const last = row.changes.findLast((change) => touches(change, scale));
      const text = String(score[scale] ?? "");
      if (input.value !== text) input.value = text;
      input.placeholder = score.abstained ? "—" : "";
      if (last) input.dataset.state = last.refusal ? "refused" : "unsaved";
      else input.dataset.state = text || score.abstained ? "saved" : "blank";
      input.setAttribute("aria-invalid", Boolean(last?.refusal));
      input.nextElementSibling.textContent = score.abstained ? page.abstained : (words[scale][score[scale] - 1] ?? "");
    }
    row.box.checked = score.abstained;
    row.tr.querySelector(".criticality").textContent = criticality[scales.map((scale) => score[scale]).join("")] ?? "—";
    const refusals = new Set(row.changes.map((change) => change.refusal).filter(Boolean));
    row.tr.querySelector(".refusal").textContent = [...refusals].join(" ");
  }

  function drawTotals() {
    const changes = unsaved();
    const tone = changes.some((change) => change.refusal) ? "bad" : changes.length ? "warn" : "good";
    byId("answered").textContent = [...rows.values()].filter((row) => isAnswered(shown(row))).length;
    byId("save-state").textContent = changes.length ? `${page.unsaved} ${changes.length}` : page.saved;
    byId("save-state").className = `badge tone-${tone}`;
  }

  function change(row, field, value) {
    const values = { [field]: value };
    if (value) Object.assign(values, field === "abstained" ? noLevels : { abstained: false });
    const next = { row, field, values };
    row.changes = [...row.changes.filter((old) => !(old.refusal && (touches(old, field) || touches(next, old.field)))), next];
    queue.push(next);
    draw(row);
    drawTotals();
    if (!isSending) sendQueue();
  }

  // Null means that the server gave no verdict. Sending the same change again is safe.
  async function send({ row, values }) {
    const seen = Object.fromEntries(Object.keys(values).map((name) => [name, row.stored[name]]));
    try {
      const response = await fetch(page.saveUrl, {
        method: "POST",
        headers: { "Content-Type": "application/json", "X-CSRFToken": token },
        body: JSON.stringify({ round, scores: [{ mode: Number(row.tr.dataset.mode), ...values, seen }] }),
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      return [200, 400, 403, 404, 409].includes(response.status) ? await response.json() : null;
    } catch {
      return null;
    }
  }

  function settle(sent, answer) {
    const { row } = sent;
    row.stored = answer.scores?.[0]?.mode ? answer.scores[0] : (answer.current ?? row.stored);
    if (answer.round === round) row.changes = row.changes.filter((other) => other !== sent);
    else sent.refusal = answer.detail ?? Object.values(answer).flat().join(" ");
    if (answer.current) {
      const saved = row.stored.abstained ? page.abstained : scales.map((scale) => row.stored[scale] ?? "—").join(" / ");
      sent.refusal += ` ${page.overwrite} ${saved}`;
    }
    // An older refusal of the same cell must not cover what has been saved since.
    if (!sent.refusal) row.changes = row.changes.filter((old) => !(old.refusal && touches(sent, old.field)));
    draw(row);
    drawTotals();
  }

  async function sendQueue() {
    isSending = true;
    while (queue.length) {
      const answer = await send(queue[0]);
      byId("offline").hidden = Boolean(answer);
      if (answer) settle(queue.shift(), answer);
      else await new Promise((resume) => setTimeout(resume, POLL_MS)).then(readState);
    }
    isSending = false;
    if (finishWhenSaved) byId("finish-form").requestSubmit();
  }

  function showCriteria(input) {
    for (const section of document.querySelectorAll("[data-criteria]")) {
      section.hidden = section.dataset.criteria !== input.dataset.scale;
      section.querySelectorAll("li").forEach((item, i) => item.classList.toggle("chosen", input.value === `${i + 1}`));
    }
  }

  function move(input, steps) {
    const target = cells[cells.indexOf(input) + steps] ?? input;
    target.focus({ preventScroll: true });
    target.select();
    target.scrollIntoView({ block: "nearest" });
    showCriteria(target);
  }

  function type(input, text) {
    const row = rowOf(input);
    const key = text.normalize("NFKC").trim().toLowerCase(); // a Chinese keyboard gives full-width digits
    byId("key-hint").textContent = "";
    if (/^[1-5]$/.test(key)) {
      change(row, input.dataset.scale, Number(key));
      move(input, 1);
    } else if (key === "0" || key === "a") {
      change(row, "abstained", true);
      move(input, scales.length - row.inputs.indexOf(input));
    } else {
      if (text) byId("key-hint").textContent = page.badKey;
      draw(row);
    }
  }

  function clear(input) {
    const row = rowOf(input);
    if (shown(row).abstained) change(row, "abstained", false);
    else change(row, input.dataset.scale, null);
    showCriteria(input);
  }

  const grid = byId("grid");
  const STEPS = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -scales.length, ArrowDown: scales.length, Enter: scales.length };

  grid.addEventListener("keydown", (event) => {
    const { target, key } = event;
    if (!target.dataset.scale || event.isComposing || event.ctrlKey || event.metaKey || event.altKey) return;
    if (key in STEPS) move(target, key === "Enter" && event.shiftKey ? -STEPS.Enter : STEPS[key]);
    else if (["Delete", "Backspace"].includes(key) && !target.readOnly) clear(target);
    else if (!(event.repeat && key.length === 1)) return; // a held key must not score a run of modes
    event.preventDefault();
  });
  grid.addEventListener("input", ({ target, data, isComposing }) => {
    if (!target.dataset.scale) change(rowOf(target), "abstained", target.checked);
    else if (isComposing) return;
    else if (target.value) type(target, data ?? target.value);
    else clear(target);
  });
  grid.addEventListener("compositionend", ({ target, data }) => type(target, data));
  grid.addEventListener("focusin", ({ target }) => {
    if (!target.dataset.scale) return;
    target.select();
    showCriteria(target);
  });

  byId("next-gap").addEventListener("click", () => {
    const gap = cells.find((input) => ["blank", "refused"].includes(input.dataset.state));
    if (gap) move(gap, 0);
    else byId("finish").focus();
  });
  byId("finish-form").addEventListener("submit", (event) => {
    const refused = cells.find((input) => input.dataset.state === "refused");
    finishWhenSaved = isSending;
    event.target.elements.csrfmiddlewaretoken.value = token;
    if (isSending || refused) event.preventDefault();
    if (refused) move(refused, 0);
  });
  addEventListener("beforeunload", (event) => unsaved().length && event.preventDefault());

  rows.forEach(draw);
  drawTotals();
  new ResizeObserver(([{ target }]) => byId("scoring").style.setProperty("--bar-height", `${target.offsetHeight}px`)).observe(
    document.querySelector(".scoring-bar"),
  );

  watch((state) => {
    if (!isSending) byId("offline").hidden = Boolean(state);
    if (!state) return;
    if (state.round === round) return void (byId("finished").hidden = !state.finished);
    if ((state.round || state.removed) && !unsaved().length) return reload();
    byId("round-closed").hidden = Boolean(state.removed);
    byId("round-opened").hidden = !state.round;
    byId("finish").disabled = true;
    for (const input of cells) input.readOnly = true;
    for (const row of rows.values()) row.box.disabled = true;
  });
})();
