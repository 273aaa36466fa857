import type { Account } from "./account.ts";
import { type At, sampleConversations } from "./sample-conversations.ts";
import type { ActionItem, Conversation, DailySummary, Goal, Memory } from "./wire.ts";

const DAY = 86_400_000;

/** Six weeks of an invented life, with the same ids every time. Returns the conversations, newest first. */
export function fillSample(omi: Account, now: number): Conversation[] {
  const at: At = (days, time) => `${new Date(now + days * DAY).toISOString().slice(0, 10)}T${time}:00Z`;
  const conversations = sampleConversations(at).map((fields, index) =>
    omi.add({ id: `sample-${String(index + 1).padStart(2, "0")}`, ...fields }),
  );
  omi.actionItems.push(...conversations.flatMap(actionItems));
  omi.memories.push(...memories(at));
  omi.goals.push(...goals());
  omi.dailySummaries.push(...dailySummaries(at));
  return conversations;
}

function actionItems({ id, created_at, finished_at, structured }: Conversation): ActionItem[] {
  return structured.action_items.map((item, index) => ({
    ...item,
    id: `${id}-task-${index + 1}`,
    created_at,
    completed_at: item.completed ? finished_at : null,
    conversation_id: id,
  }));
}

function memories(at: At): Memory[] {
  return [
    {
      content: "Prefers oak to laminate",
      category: "lifestyle",
      tags: ["home"],
      created_at: at(-1, "16:40"),
    },
    { content: "Works on Lantern with Priya and Tom", category: "work", created_at: at(-11, "10:10") },
    { content: "Is recovering from a knee injury", category: "lifestyle", created_at: at(-18, "08:40") },
    {
      content: "Takes piano lessons with Elena",
      category: "hobbies",
      tags: ["music"],
      created_at: at(-26, "17:40"),
    },
    {
      content: "Goes hiking with Noor",
      category: "hobbies",
      tags: ["outdoors"],
      created_at: at(-31, "20:25"),
    },
  ].map((memory, index) => ({
    id: `memory-${index + 1}`,
    visibility: "private",
    tags: [],
    manually_added: false,
    ...memory,
  }));
}

function goals(): Goal[] {
  return [
    { title: "Run 10 km again", current_value: 3, target_value: 10, unit: "km" },
    { title: "Save for the kitchen", current_value: 6300, target_value: 8400, unit: null },
    { title: "Read twelve books", current_value: 12, target_value: 12, unit: "books" },
  ].map((goal, index) => {
    const is_active = goal.current_value < goal.target_value;
    return { id: `goal-${index + 1}`, status: is_active ? "active" : "achieved", is_active, ...goal };
  });
}

function dailySummaries(at: At): DailySummary[] {
  const date = (days: number) => at(days, "00:00").slice(0, 10);
  return [
    {
      date: date(-1),
      headline: "The kitchen has a price",
      overview: "Marta's quote came in within the budget.",
      highlights: [{ topic: "Kitchen", summary: "8,400 with the oak worktop, without tiling." }],
      unresolved_questions: [{ question: "Who does the tiling?" }],
    },
    {
      date: date(-2),
      headline: "A bug found and fixed",
      overview: "Search broke in the morning and worked by the afternoon.",
      highlights: [{ topic: "Lantern", summary: "Priya fixed search for names with accents." }],
      decisions_made: [{ decision: "Release tomorrow." }],
    },
  ];
}
