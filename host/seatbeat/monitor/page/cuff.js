// Cuff readings: the last one, when the next is due, and the form for typing one.

import { drive, isRecording } from "./drive.js";
import { $, clock, fixed, sentence, write } from "./text.js";

const [form, field] = [$("#cuff form"), $("#cuff input")];
let refusal = null; // of what was last typed here
let sending = false;

export const storedReadings = () => drive.cuffs.filter(({ sbp }) => sbp !== null);

export function showCuff() {
  const [stored, note] = [storedReadings().at(-1), drive.cuffs.at(-1)?.note];
  const due = isRecording() && drive.reading?.cuff_due;
  const figures = stored && `${fixed(stored.sbp)}/${fixed(stored.dbp)} at ${clock(stored.time_s)}`;
  write($("#cuff h2 b"), figures ?? "");
  write($("#cuff-due"), due ? `A reading is due: ${due}.` : "");
  write($("#cuff-note"), sentence(refusal ?? note ?? ""));
  $("#cuff-note").classList.toggle("refused", Boolean(refusal || drive.cuffs.at(-1)?.sbp === null));
  field.ariaInvalid = Boolean(refusal);
  form.hidden = !isRecording();
  $("#cuff").hidden = !isRecording() && !drive.cuffs.length;
}

export function forgetRefusal() {
  refusal = null;
}

field.oninput = forgetRefusal;
form.onsubmit = async (submission) => {
  submission.preventDefault();
  if (sending) return; // a double click is one reading
  sending = true;
  try {
    const response = await fetch("api/cuff", { method: "POST", body: field.value });
    refusal = response.ok ? null : (await response.text()).trim();
  } catch {
    refusal = "seatbeat did not answer; see whether the reading shows, or store it again";
  }
  if (!refusal) form.reset();
  sending = false;
  showCuff();
};
