import { expect, test } from "vitest";
import { guessNames } from "../../../src/note/hints/guess.ts";

/** From "A: Hello. | B: Hi." */
function guess(script: string) {
  const turns = script.split(" | ").map((turn) => ({ voice: turn.slice(0, 1), text: turn.slice(3) }));
  return Object.fromEntries(guessNames(turns));
}

test.for([
  ["I'm Dana.", "Dana"],
  ["Hi, I’m Dana, from the second floor.", "Dana"],
  ["Hello I am Dana and I run the shop.", "Dana"],
  ["Um, so, I'm, uh, Dana Reyes.", "Dana"],
  ["Good morning, this is Dana.", "Dana"],
  ["Hi. This is Dana from the bank.", "Dana"],
  ["This is Dana speaking.", "Dana"],
  ["Dana here. Is the van ready?", "Dana"],
  ["My name is Oluwaseun.", "Oluwaseun"],
  ["My name's Zoë, by the way.", "Zoë"],
  ["You can call me Mary-Jane.", "Mary-Jane"],
  ["Hi, I'm Priya.", "Priya"],
  ["I'm River Okafor.", "River"],
  ["I'm Priya, from sales.", "Priya"],
  ["This is Dana from accounts.", "Dana"],
  ["I'm Mark.", "Mark"],
  ["Hi, I'm Jordan.", "Jordan"],
  ["I'm Jordan.", "Jordan"],
  ["My name is Christian.", "Christian"],
  ["Hi there I'm Dana", "Dana"],
  ["Nice to meet you, I'm Dana.", "Dana"],
])("%j introduces the speaker", ([text, name]) => {
  expect(guess(`A: Come in. | B: ${text} | A: Sit down.`)).toEqual({ B: name });
});

test.for([
  "I'm sure.",
  "I'm Sure it will.",
  "This is great.",
  "Hi, this is Great.",
  "I'm Catholic.",
  "Hi, I'm Roman Catholic.",
  "I'm Christian.",
  "Hi, I'm Christian, and my wife is not.",
  "Hello, I'm Irish.",
  "Hi, I'm Kenyan.",
  "Hi, I'm Norwegian.",
  "I'm German.",
  "I'm Welsh.",
  "I'm Happy.",
  "I'm Native American.",
  "I'm OK.",
  "I'm Dana's brother.",
  "I'm Dana Reyes's brother.",
  "I'm not Dana.",
  "I'm Dana?",
  "I'm Dr. Lee.",
  "She thinks I'm Dana.",
  "If I'm Dana, what do I do?",
  "Let's pretend I'm Dana.",
  "Hello, this is Vodafone calling.",
  "This is Dana.",
  "Is Dana here?",
  "Hi, this is Dana, my sister.",
  "Please call me Monday.",
  "Just call me Tuesday or so.",
  'He walked in. "Hi, I\'m Dana."',
  "The badge has “My name is Dana” on it.",
  "It just goes 'Hello, I'm Dana, and I'll help' every time.",
  "And she said, hi, I'm Dana.",
  "She was like, hello. My name is Dana.",
  "I'm Dana, she said.",
  "The voicemail went, hi, this is Dana.",
  "He introduced himself: hello, I'm Ben.",
  "I'm Team Edward.",
  "I'm Big Dave.",
])("%j names nobody", (text) => {
  expect(guess(`A: Come in. | B: ${text} | A: Sit down.`)).toEqual({});
});

test.for([
  "Today we're joined by Dana Reyes from Morgan Stanley.",
  "I'd like to introduce Dana.",
  "Let me introduce my colleague Dana.",
  "Everyone, this is my sister, Dana.",
  "This is Dana, our new designer.",
  "Please welcome Dana.",
  "Thanks, Ben. I'll hand over to Dana for the figures.",
  "The next question comes from Dana at the back.",
  "We also have Dana Reyes.",
  "Dana, what do you think?",
  "That is all from me. Hello, Dana.",
])("%j names the one who then speaks for the first time", (text) => {
  expect(guess(`A: Ready. | B: Yes. | A: ${text} | C: Good to be here.`)).toEqual({ C: "Dana" });
});

test.for([
  "We're joined by Dana Reyes and Ben Cole.",
  "I was talking to Dana.",
  "We have Dana tomorrow.",
  "Did you meet Dana?",
  "I'm going to meet Dana at six.",
  "Welcome to Georgia.",
  "We've got Netflix.",
  "We have Taylor Swift tickets.",
  "It's Taylor Swift.",
  "This is Dana Reyes.",
  "I got a question from Dana.",
  "I walked over to Dana.",
  "You're welcome, Dana.",
  "In the morning Dana and I drove home.",
  "Thanks, Dana.",
  "Where are you from, Austin?",
  "Hey Siri, what time is it?",
  "Alexa, can you play some music?",
  "Mum, what do you think?",
  "Well, what do you think?",
  "Hey Claude, can you sum that up?",
])("%j does not name the one who speaks next", (text) => {
  expect(guess(`A: Ready. | B: Yes. | A: ${text} | C: It is ten past four.`)).toEqual({});
});

test("one who is addressed and answers is named, once it has happened twice", () => {
  const once = "A: Ready. | B: Yes. | C: Yes. | A: Dana, can you take the minutes? | B: Of course.";
  expect(guess(once)).toEqual({});
  expect(guess(`${once} | A: Thanks, Dana. Now the budget.`)).toEqual({ B: "Dana" });
});

test("between two people, one question that is answered is enough", () => {
  expect(guess("A: Ready. | B: Yes. | A: What do you think, Dana? | B: Too dear.")).toEqual({ B: "Dana" });
});

test("a greeting that is returned names the one who gave it, not the next to arrive", () => {
  expect(
    guess(
      "A: Welcome, all. | B: Hello, Dana. | C: Morning. | A: Sit down. | C: Thanks, Dana. | A: So. | B: Yes, Dana, go on. | A: Well.",
    ),
  ).toEqual({
    A: "Dana",
  });
});

test("between two people, a greeting that is returned is enough, but thanks are not", () => {
  expect(guess("A: Good morning. | B: Hi, Dana. | A: Sit down.")).toEqual({ A: "Dana" });
  expect(guess("A: Good morning. | B: Thanks, Dana. | A: Sit down.")).toEqual({});
});

test("between two people, a name that is used in passing counts from the third time", () => {
  const twice = "B: It's 400. | A: Too much, Dana. | B: Well. | A: I mean it, Dana. | B: Fine.";
  expect([guess(twice), guess(`${twice} | A: Good, Dana. | B: Deal.`)]).toEqual([{}, { B: "Dana" }]);
});

test("a short form of a name does not count against it", () => {
  expect(guess("A: I'm Alexandra. | B: Thanks, Alex. | A: Sure. | B: Thanks, Alex.")).toEqual({
    A: "Alexandra",
  });
});

test.for([
  ["two speakers claim one name", "A: I'm Dana. | B: My name is Dana."],
  ["a speaker claims two names", "A: My name is Dana. | B: Oh. | A: I'm Ruth."],
  [
    "a speaker answers to another name",
    "A: I'm Dana. | B: Oh. | A: Yes. | B: Ruth, are you sure? | A: I am.",
  ],
  ["a speaker calls out the name", "A: I'm Dana. | B: Oh. | A: Thanks, Dana."],
  ["the one who answers speaks of its owner", "A: Dana, are you there? | B: Dana has gone home."],
  ["someone answers for another", "A: Rex, what are you doing? | B: Oh, he's just hungry."],
  ["the one who is called never speaks", "A: Rex! | B: He ran off. | A: Rex? | B: Over there. | A: Rex!"],
])("there is no hint when %s", ([, script = ""]) => {
  expect(guess(script)).toEqual({});
});

test("a sentence that is cut across two segments is read whole", () => {
  expect(guess("A: Hello, my name | A: is Dana. | B: I'm | B: Ben's father.")).toEqual({ A: "Dana" });
});
