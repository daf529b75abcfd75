// Three sticks, which can be held together. The show lets go by itself half a second after it last heard from them.

import { byId, sendLatest } from "./common.js";

/** Milliseconds between commands while a stick is held. */
const REPEAT = 80;

class Stick {
  /** To the right and upward, from -1 to 1. */
  x = 0;
  y = 0;
  /** The finger that holds it. */
  pointer = null;

  constructor(id) {
    this.pad = byId(id);
    this.knob = this.pad.firstElementChild;
    this.pad.addEventListener("pointerdown", (event) => {
      this.pointer = event.pointerId;
      this.pad.setPointerCapture(event.pointerId);
      this.follow(event);
      steer();
    });
    this.pad.addEventListener("pointermove", (event) => this.follow(event));
    this.pad.addEventListener("lostpointercapture", (event) => event.pointerId === this.pointer && this.letGo());
    this.pad.addEventListener("contextmenu", (event) => event.preventDefault());
    addEventListener("blur", () => this.pointer !== null && this.letGo());
  }

  follow({ pointerId, clientX, clientY }) {
    if (pointerId !== this.pointer) return;
    const { left, top, width, height } = this.pad.getBoundingClientRect();
    const reach = (height - this.knob.offsetHeight) / 2;
    const x = this.pad.classList.contains("upright") ? 0 : (clientX - left - width / 2) / reach;
    const y = (top + height / 2 - clientY) / reach;
    const length = Math.hypot(x, y);
    const beyond = Math.max(1, length);
    this.knob.style.transform = `translate(${(x / beyond) * reach}px, ${(-y / beyond) * reach}px)`;
    this.pad.classList.add("held");
    // Gentle near the middle, for an audience's sake.
    const gain = Math.min(1, length) / beyond;
    this.x = x * gain;
    this.y = y * gain;
  }

  letGo() {
    this.pointer = null;
    this.x = 0;
    this.y = 0;
    this.knob.style.transform = "";
    this.pad.classList.remove("held");
    steer();
  }
}

const move = new Stick("move");
const rise = new Stick("rise");
const turn = new Stick("turn");

function steer() {
  sendLatest("steer", { travel: [move.x, rise.y, -move.y], turn: [-turn.x, turn.y] });
}

setInterval(() => [move, rise, turn].some((stick) => stick.pointer !== null) && steer(), REPEAT);
