import { describe, expect, test } from "vitest";
import { identify } from "../../src/note/identify.ts";
import { printDraft } from "../../src/note/render/print.ts";
import { ROUGH_EDITORS } from "../support/editors.ts";
import { sample } from "../support/extent.ts";
import { LivedIn } from "../support/lived-in.ts";
import { bodyOf, draftOf, frontMatterOf, NOW } from "../support/notes.ts";

function conversation() {
  const turns = [
    "What does the fitting cost?",
    "Yeah.",
    'About 400 -- that\'s with the "oak" one...',
    "My door code is 4711 if you come early.",
    "Yeah.",
    "I owe Sam money - a lot.",
    "Yeah.",
    "See you on Monday.",
  ];
  return {
    title: "Kitchen: a quote",
    summary: [
      "Dana quoted for the worktop.",
      "",
      "- Oak costs more",
      "- Sam is owed money",
      "- Fitting takes a day",
    ],
    tasks: [
      { description: "Confirm the quote", due_at: "2026-03-12T23:30:00Z", completed: false },
      { description: "Measure the wall", due_at: undefined as string | undefined, completed: false },
      { description: "Pay Sam back", due_at: undefined, completed: false },
    ],
    events: [
      { title: "Fitting day", start: "2026-04-02T09:00:00Z", duration: 120, description: "Clear the room." },
      { title: "Delivery", start: "2026-04-01T23:30:00Z", duration: 30 },
    ],
    turns,
    names: ["", "", "Noor"],
    style: { timeZone: "UTC", transcriptTimes: false },
  };
}

type Talk = ReturnType<typeof conversation>;

function draft({ title, summary, tasks, events, turns, names, style }: Talk) {
  const segments = turns.map((text, n) => ({
    text,
    start: 9 * n,
    speaker_id: n % 3,
    speaker_name: names[n % 3],
  }));
  return draftOf({ title, overview: summary.join("\n"), action_items: tasks, events, segments }, style);
}

/** Each can be made twice. */
const CHANGES: Record<string, (talk: Talk) => unknown> = {
  "names a speaker": (talk) => talk.names.splice(1, 1, `${talk.names[1]}Dana`),
  "names the first speaker": (talk) => talk.names.splice(0, 1, `${talk.names[0]}Tom`),
  "grows the transcript": (talk) => talk.turns.push("Yeah.", `One more thing, number ${talk.turns.length}.`),
  "rewrites a line of the summary": (talk) =>
    talk.summary.splice(4, 1, `- Allow ${talk.summary[4].length} hours`),
  "adds a task": (talk) =>
    talk.tasks.splice(-1, 0, {
      description: `Order ${talk.tasks.length} tiles`,
      due_at: undefined,
      completed: false,
    }),
  "moves a due date": ({ tasks: [task] }) =>
    Object.assign(task, { due_at: task.due_at?.replace(/^\d+/, (year) => `${+year + 1}`) }),
  "ticks a task": ({ tasks }) =>
    Object.assign(tasks.find(({ completed }) => !completed) ?? {}, { completed: true }),
  "changes the title": (talk) => Object.assign(talk, { title: `${talk.title}, again` }),
  "has another TZ": ({ style }) =>
    Object.assign(style, { timeZone: style.timeZone === "UTC" ? "Asia/Tokyo" : "UTC" }),
  "has TRANSCRIPT_TIMES switched": ({ style }) =>
    Object.assign(style, { transcriptTimes: !style.transcriptTimes }),
};

const replace = (from: string | RegExp, to: string) => (text: string) => text.replace(from, to);

/** Each is written so that it can be made on any later version too, which gives the note that is expected. */
const EDITS: Record<string, (text: string) => string> = {
  "fixes a word": replace("About 400", "About 450"),
  "highlights a word": replace("the fitting cost", "the ==fitting== cost"),
  "highlights a whole turn": replace(/^.*About 400.*$/m, "==$&=="),
  "highlights one Yeah of three": replace(/(early\.\n\n.*)Yeah\./, "$1==Yeah.=="),
  "marks a whole turn with HTML": replace(/^.*About 400.*$/m, '<mark class="red">$&</mark>'),
  "hides a turn in a comment": replace(/^.*My door code.*/m, "%%$&%%"),
  "puts a turn in a callout": replace(/^.*My door code.*/m, "> [!important]\n> $&"),
  "quotes a turn in the summary, and highlights it where it stands": (text) =>
    text
      .replace("the fitting cost", "the ==fitting== cost")
      .replace("## Action items", "> **Speaker 0:** What does the fitting cost?\n\n$&"),
  "gives half a turn to another speaker": replace("4711 if", "4711\n\n**Ruth:** if"),
  "joins two turns": replace(/one\.\.\.\n\n.*My door/, "one... My door"),
  "comments between turns": replace("fitting cost?\n", "$&\n> Too blunt?\n"),
  "comments under the last turn": replace("on Monday.\n", "$&\nShe was late.\n"),
  "turns Speaker 0 into Me": replace(/\*\*(Speaker 0|(Tom)+):(?=.*(cost|code|Yeah\.\n\n.*Monday))/g, "**Me:"),
  "adds a block id": replace("come early.", "$& ^a1b2c3"),
  "adds a block id to the last turn": replace("on Monday.", "$& ^last"),
  "puts a heading into the transcript": replace(/^.*My door code/m, "## The private part\n\n$&"),
  "blanks out a word": replace("4711", "████"),
  "deletes a turn": replace(/^.*I owe Sam.*\n\n/m, ""),
  "deletes one Yeah of three": replace(/(early\.\n\n).*Yeah\.\n\n/, "$1"),
  "deletes the last turn": replace(/\n.*on Monday\.\n/, ""),
  "deletes the transcript": replace(/\n## Transcript.*/s, ""),
  "links a name in the summary": replace("Dana quoted", "[[Dana]] quoted"),
  "adds a bullet in the middle": replace("- Oak costs more\n", "$&- Ask about ash\n"),
  "deletes a bullet": replace("- Sam is owed money\n", ""),
  "deletes the summary": replace(/## Summary.*?(?=## )/s, ""),
  "deletes a task": replace(/^.*Confirm the quote.*\n/m, ""),
  "deletes a task with no date": replace(/^.*Pay Sam back\n/m, ""),
  "rewords a task": replace("Confirm the quote", "Ring her about it"),
  "rewords a task with no date": replace("Measure the wall", "Get a tape out"),
  "links a task": replace("Confirm the quote", "Confirm the [[Quotes|quote]]"),
  "strikes out a task": replace(/Confirm the quote.*/, "~~$&~~"),
  "annotates a task": replace(/Confirm the quote(.*)/, "Confirm the quote #home$1\n    - she was out"),
  "cancels a task": replace(/\[.\] Pay Sam/, "[-] Pay Sam"),
  "saves the tasks and events with stars": replace(/^- (?=\[|\d)/gm, "* "),
  "reorders the tasks": replace(/^(.*Confirm the quote.*\n)(.*\n)((?:- .*\n)*)/m, "$2$3$1"),
  "rewords a task and moves it": replace(/^(.*)Confirm the quote(.*\n)((?:- .*\n)*)/m, "$3$1Ring her$2"),
  "files a task under a heading of their own": replace(
    /^(- [^\n]*Confirm the quote[^\n]*\n)(.*)(## Events)/ms,
    "$2## Waiting\n\n$1\n$3",
  ),
  "deletes an event": replace(/^.*Fitting day.*\n.*\n/m, ""),
  "rewords an event": replace("Delivery", "The van comes"),
  "links an event": replace("Fitting day", "[[Fitting day]]"),
  "strikes out an event": replace(/^- (.*Delivery.*)/m, "- ~~$1~~"),
  "annotates an event": replace("(30 min)", "$& be home!"),
  "edits an event's description": replace("Clear the room.", "Clear the room and the hall."),
  "reorders the events": replace(/^(.*Fitting day.*\n.*\n)(.*\n)/m, "$2$1"),
  "renames Transcript": replace("## Transcript", "## What was said"),
  "renames Action items": replace("## Action items", "## To do"),
  "makes every heading smaller": replace(/^## /gm, "### "),
  "puts the summary last": replace(/(## Summary.*?)\n(## .*)/s, "$2\n$1"),
  "gives it an own title": replace(/^title: .*/m, "title: Mine"),
  "removes the speakers": replace(/^speakers:\n( {2}- .*\n)+/m, ""),
};

/** Where the order of lines is open to taste, only the lines are compared. */
const IN_ANY_ORDER = ["reorders the tasks", "rewords a task and moves it"];

/** Every change, and another on top. Which other one depends on `turn`, so that the table has every pair. */
function* histories(edit: (text: string) => string, turn: number) {
  const names = Object.keys(CHANGES);
  for (const [index, first] of names.entries()) {
    const talk = conversation();
    const note = new LivedIn(draft(talk)).save(edit);
    const changes: string[] = [];
    for (const name of [first, names[(index + turn) % names.length]]) {
      CHANGES[name](talk);
      changes.push(name);
      yield { note: note.take(draft(talk)), fresh: printDraft(draft(talk), NOW), changes };
    }
  }
}

describe("the note holds the edit and Omi's changes, each once, when the person", () => {
  test.for(sample(Object.keys(EDITS)))("%s", (name) => {
    const shape = (text: string) => (IN_ANY_ORDER.includes(name) ? text.split("\n").sort().join("\n") : text);
    for (const { note, fresh, changes } of histories(EDITS[name], Object.keys(EDITS).indexOf(name))) {
      expect(shape(note.text), `Omi ${changes.join(", then ")}`).toBe(shape(EDITS[name](fresh)));
      const bothNamedOneSpeaker =
        name === "turns Speaker 0 into Me" && changes.includes("names the first speaker");
      expect(note.copies.length > 0, `Omi ${changes.join(", then ")}`).toBe(bothNamedOneSpeaker);
    }
  });
});

const WHOLE_FILE: Record<string, (text: string) => string> = {
  "the person tidies away the _ keys": replace(/^_.*\n/gm, ""),
  "the person removes _written": replace(/^_written.*\n/m, ""),
  "the person removes the front matter": replace(/^---.*?\n---\n\n/s, ""),
  ...Object.fromEntries(Object.entries(ROUGH_EDITORS).map(([name, save]) => [`an editor ${name}`, save])),
};

describe("an edit stays, and our keys are back, when", () => {
  const straight = (text: string) =>
    text.replace(/[“”]/g, '"').replaceAll("’", "'").replace("—", "--").replace("–", "-").replace("…", "...");

  test.for(sample(Object.keys(WHOLE_FILE)))("%s", (name) => {
    const blank = EDITS["blanks out a word"];
    for (const { note, fresh, changes } of histories((text) => WHOLE_FILE[name](blank(text)), name.length)) {
      const story = `Omi ${changes.join(", then ")}`;
      expect(straight(note.body).trimStart(), story).toBe(bodyOf(blank(fresh)).trimStart());
      expect(frontMatterOf(note.text), story).toEqual(frontMatterOf(fresh));
      expect(note.copies, story).toEqual([]);
    }
  });
});

describe.for(Object.keys(ROUGH_EDITORS))("after an editor %s", (editor) => {
  test("the file is still known for the note that it is", () => {
    const note = printDraft(draft(conversation()), NOW);
    expect(identify(ROUGH_EDITORS[editor](note))).toEqual(identify(note));
  });

  test("every change arrives with no conflict, even with the state lost", () => {
    for (const change of Object.values(CHANGES)) {
      const talk = conversation();
      const note = new LivedIn(draft(talk)).save(ROUGH_EDITORS[editor]).loseState();
      change(talk);
      expect(note.take(draft(talk)).copies).toEqual([]);
      expect(identify(note.text)).toEqual(identify(printDraft(draft(talk), NOW)));
    }
  });
});

test.for(Object.keys(EDITS))("with the state lost, no word is lost when the person %s", (name) => {
  const words = (text: string) => new Set(text.split(/\s+/));
  for (const story of ["names a speaker", "rewrites a line of the summary", "has another TZ"]) {
    const talk = conversation();
    const note = new LivedIn(draft(talk));
    const omis = words(note.text);
    const typed = [...words(note.save(EDITS[name]).text)].filter(
      (word) => !omis.has(word) && !/\d\d-\d\d/.test(word),
    );
    CHANGES[story](talk);
    note.loseState().take(draft(talk));
    expect([...words([note.text, ...note.copies].join("\n"))], story).toEqual(expect.arrayContaining(typed));
    expect(identify(note.text)?.hash).toBe(draft(talk).hash);
  }
});
