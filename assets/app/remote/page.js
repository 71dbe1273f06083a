// The voting page. It shows what the session last said; only the unsent answers are its own.

import { connect } from "./connection.js";
import { button, make, questions } from "./controls.js";
import { WORDS } from "./words.js";

const TELL_MS = 40;
const [main, confirm, hint, status, subject, clock] = ["main", "confirm", "hint", "status", "subject", "clock"].map(
  (id) => document.getElementById(id),
);

let state = null; // as last heard
let online = false;
let shut = null; // why this page has no seat
let draft = null; // {key, values, vote, unheard}: `vote` has been sent, and is not yet confirmed
let shown = { key: null };
let tellTimer = null;

const send = connect(location.hash.slice(1), hear, (reason) => {
  online = false;
  shut = reason ?? shut;
  draw();
});

function hear(next) {
  const repeated = !online || JSON.stringify(next) === JSON.stringify(state);
  [state, online, shut] = [next, true, null];
  const ballot = state.ballot;
  if (ballot && !ballot.confirmed) {
    const key = JSON.stringify([ballot.trial, ballot.entries.map(({ value, enabled, ...asked }) => asked)]);
    if (draft?.key !== key) draft = { key, values: ballot.entries.map((entry) => entry.value), vote: null };
    // A vote is sent again only to the screen that it answered.
    if (draft.vote && (draft.vote.screen !== state.screen || ballot.refused)) {
      [draft.vote, draft.unheard] = [null, true];
    }
    if (repeated && draft.vote) send(draft.vote);
    else if (repeated) tell();
  } else if (!state.message) {
    draft = null;
  }
  draw();
}

function act(action, fields) {
  const reply = { action, screen: state.screen, ...fields };
  send(reply);
  return reply;
}

function set(index, value) {
  draft.values[index] = value;
  if (!tellTimer) {
    tell();
    tellTimer = setTimeout(() => {
      tellTimer = null;
      tell();
    }, TELL_MS);
  }
  draw();
}

// Passes on the answers that the session does not have yet.
function tell() {
  state.ballot?.entries.forEach(({ scale, enabled, value: known }, entry) => {
    const value = draft.values[entry];
    if (value === null || !enabled) return;
    if (state.ballot.streamed) act("slide", { share: (value - scale.bottom) / (scale.top - scale.bottom) });
    else if (value !== known) act("answer", { entry, value });
  });
}

confirm.addEventListener("click", () => {
  navigator.wakeLock?.request("screen").catch(() => {});
  if (state.message) act("continue");
  else [draft.vote, draft.unheard] = [act("vote", { values: [...draft.values] }), false];
  draw();
});

// Elements are replaced only when their content changes, so that a finger never loses its slider.
function place(key, build) {
  if (shown.key === key) return;
  shown = { key, ...build() };
  main.replaceChildren(...shown.elements);
  main.scrollTop = 0;
}

function notice(name, title, body) {
  place(JSON.stringify([name, title, body]), () => {
    const parts = [name === "counted" && make("div", "tick"), title && make("h1", "", title), body && make("p", "", body)];
    return { elements: [make("div", `notice ${name}`, ...parts.filter(Boolean))] };
  });
}

function switcherRow({ positions, video }) {
  const row = make("div", "row switcher");
  for (const position of positions) {
    const label = position === "R" ? WORDS.reference : position.toUpperCase();
    row.appendChild(button("", () => act("select", { position }), label)).dataset.position = position;
  }
  if (video) row.append(button("", () => act("play"), WORDS.play));
  return row;
}

function drawBallot({ entries, switcher, streamed }) {
  place(draft.key + JSON.stringify(switcher?.positions), () => {
    const { element, controls } = questions(entries, set);
    return { elements: switcher ? [switcherRow(switcher), element] : [element], controls };
  });
  entries.forEach((entry, index) => shown.controls[index].show(draft.values[index], entry.enabled && !draft.vote));
  for (const choice of main.querySelectorAll("[data-position]")) {
    choice.setAttribute("aria-pressed", choice.dataset.position === switcher.current);
  }
  confirm.hidden = streamed;
  confirm.disabled = Boolean(draft.vote) || draft.values.includes(null);
  confirm.textContent = draft.vote ? WORDS.sending : WORDS.confirm;
  hint.textContent = draft.unheard ? WORDS.again : "";
}

function draw() {
  const { message, ballot } = (!shut && state) || {};
  document.body.classList.toggle("offline", !online);
  subject.textContent = (!shut && state?.subject) || "";
  status.textContent = online || shut ? "" : WORDS.connecting;
  clock.textContent = ballot?.seconds_left ?? "";
  if (ballot && !ballot.confirmed) return drawBallot(ballot);
  confirm.hidden = !message?.go_on;
  confirm.disabled = !online;
  confirm.textContent = WORDS.go_on;
  hint.textContent = "";
  if (shut) notice("shut", "", WORDS[shut]);
  else if (message) notice("message", message.title, message.body);
  else if (ballot) notice("counted", "", WORDS.counted);
  else notice("quiet", "", state ? WORDS.watch : "");
}

document.documentElement.lang = WORDS.language;
addEventListener("hashchange", () => location.reload()); // another seat's code was scanned
draw();
