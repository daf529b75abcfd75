// Asks for the show's status a few times a second, and keeps the controls in step with it.

import { ask, byId, clockText, element, fill, send, sendLatest, sleep } from "./common.js";
import { showHealth } from "./health.js";
import { showOutputs } from "./previews.js";
import "./joystick.js";

/** Milliseconds: between requests for the status, for which a slider is left where it was put, and for which a failure is shown. */
const POLL = 200;
const SETTLING = 800;
const COMPLAINT = 4000;

/** The latest status. */
let status = null;
/** The last command that failed: what to say, and until when. */
let complaint = { text: "", until: 0 };

class Slider {
  touchedAt = -Infinity;
  isHeld = false;

  constructor(id) {
    this.input = byId(id);
    this.input.addEventListener("pointerdown", () => (this.isHeld = true));
    for (const kind of ["pointerup", "pointercancel"]) {
      addEventListener(kind, () => (this.isHeld = false));
    }
    this.input.addEventListener("input", () => {
      this.touchedAt = performance.now();
      this.paint();
    });
  }

  get value() {
    return this.input.valueAsNumber;
  }

  /** Moves it to the show's value, unless it is in the operator's hands. */
  follow(value) {
    if (!this.isHeld && performance.now() - this.touchedAt > SETTLING) this.input.value = value;
    this.paint();
  }

  paint() {
    this.input.style.setProperty("--filled", this.value / this.input.max);
  }
}

const seek = new Slider("seek");
const volume = new Slider("volume");

function button(className, command, ...children) {
  const made = element("button", className, ...children);
  made.addEventListener("click", () => send(command));
  return made;
}

function showTime({ cues, current, camera, time, duration, paused }) {
  byId("title").textContent = cues[current]?.name ?? camera ?? "Live";
  seek.input.hidden = !duration;
  if (duration) {
    seek.input.max = duration;
    seek.follow(time > duration ? time % duration : time);
  }
  byId("clock").textContent = duration ? `${clockText(seek.value)} / ${clockText(duration)}` : clockText(time);
  byId("pause").setAttribute("aria-label", paused ? "Play" : "Pause");
  byId("pause").classList.toggle("on", paused);
  byId("pause").querySelector("use").setAttribute("href", paused ? "#i-play" : "#i-pause");
}

function showCues({ cues, current, coming, next }) {
  fill(byId("cues"), cues, ({ name, failure }, index) => {
    const label = element("span", "name", name, ...(failure ? [element("small", "", failure)] : []));
    return button(failure ? "failed" : "", { cue: name }, element("span", "number", index + 1), label);
  });
  [...byId("cues").children].forEach((row, index) => {
    row.setAttribute("aria-current", index === current);
    row.classList.toggle("coming", index === coming);
  });
  byId("next").textContent = cues[next]?.name ?? "";
  byId("go").hidden = cues.length === 0;
  byId("back").hidden = cues.length === 0;
}

function showChoices({ cameras, camera, actions }) {
  fill(byId("cameras"), cameras, (name) => button("", { camera: name }, name));
  [...byId("cameras").children].forEach((chip, index) => chip.setAttribute("aria-pressed", cameras[index] === camera));
  fill(byId("actions"), actions, (name) => button("", { action: name }, name));
  for (const list of ["cues", "cameras", "actions"].map(byId)) {
    list.parentElement.hidden = list.children.length === 0;
  }
}

function showLevels(levels) {
  volume.follow(levels.volume);
  byId("percent").textContent = Math.round(100 * volume.value);
  byId("blackout").setAttribute("aria-pressed", levels.blackout);
  document.body.classList.toggle("blacked-out", levels.blackout);
}

/** `link` is what the style sheet goes by. */
function showLink(link, summary, notice) {
  document.body.dataset.link = link;
  byId("summary").textContent = summary;
  if (byId("notice").textContent !== notice) byId("notice").textContent = notice;
  byId("notice").hidden = !notice;
  for (const controls of document.querySelectorAll(".commands")) {
    controls.inert = link === "lost" || link === "locked" || !status?.takes_commands;
  }
}

function showStatus() {
  const { problems, frames_a_second, outputs } = status.health;
  showTime(status);
  showCues(status);
  showChoices(status);
  showLevels(status);
  showOutputs(outputs);
  showHealth(status.health);
  const standing = status.takes_commands ? "" : "This is a render node. The show is run from its leader's panel.";
  const notice = performance.now() < complaint.until ? complaint.text : standing;
  if (problems.length === 0) showLink("well", `${Math.round(frames_a_second)} fps`, notice);
  else showLink("troubled", problems.length === 1 ? "1 problem" : `${problems.length} problems`, notice);
}

function showFailure(error) {
  if (error.status === 401) {
    showLink("locked", "Locked", "Scan the QR code that polycave printed when it started, or open the link above it.");
  } else {
    showLink("lost", "No answer", error.status ? error.message : "The show does not answer. Trying again…");
  }
}

async function follow() {
  for (;;) {
    try {
      if (!document.hidden) {
        status = await (await ask("status")).json();
        showStatus();
      }
    } catch (error) {
      showFailure(error);
      await sleep(4 * POLL);
    }
    await sleep(POLL);
  }
}

byId("go").addEventListener("click", () => send("go"));
byId("back").addEventListener("click", () => send("back"));
byId("pause").addEventListener("click", () => send(status.paused ? "play" : "pause"));
byId("blackout").addEventListener("click", () => send({ blackout: !status.blackout }));
volume.input.addEventListener("input", () => sendLatest("volume", volume.value));
// Only where the finger is lifted, since each seek starts a film's decoder again.
seek.input.addEventListener("change", () => sendLatest("seek", seek.value));
for (const opener of document.querySelectorAll("[data-opens]")) {
  opener.addEventListener("click", () => (document.body.dataset.tab = opener.dataset.opens));
}
addEventListener("unsent", ({ detail: error }) => {
  const text = error.status ? `That was refused: ${error.message}` : "That may not have reached the show.";
  complaint = { text, until: performance.now() + COMPLAINT };
});

follow();
