import type { Fields } from "./fields.ts";
import type { Segment } from "./wire.ts";

/** The instant of a UTC time of day, some days from today. */
export type At = (days: number, time: string) => string;

const WORK = { folder_id: "folder-work", folder_name: "Work" };
const HOME = { folder_id: "folder-home", folder_name: "Home" };

/** Every person, place and business here is invented. */
export function sampleConversations(at: At): Fields[] {
  return [
    {
      title: "Kitchen quote",
      created_at: at(-1, "16:30"),
      emoji: "🔨",
      category: "finance",
      ...HOME,
      overview:
        "Marta priced the new kitchen at 8,400, fitting included.\n\n## Included\n- Oak worktop\n- Moving the sink under the window\n\n## Not included\n- Tiling",
      action_items: [{ description: "Confirm the quote", due_at: at(3, "12:00") }, "Choose the tiles"],
      events: [{ title: "Final measuring", description: "With Marta", start: at(6, "09:00"), duration: 45 }],
      segments: dialogue(
        "Speaker A: With the oak worktop it comes to eight thousand four hundred.",
        "User: Does that cover moving the sink?",
        "Speaker A: It does. Tiling would be on top.",
        "User: Good. I'll confirm within a few days.",
      ),
    },
    {
      title: "Standup",
      created_at: at(-2, "14:00"),
      emoji: "🚀",
      category: "work",
      ...WORK,
      overview: "The search fix passed review, so the Lantern release can go out tomorrow.",
      action_items: [{ description: "Write the release notes", due_at: at(-1, "10:00"), completed: true }],
      segments: dialogue("Priya: The fix is in and the tests are green.", "User: Then we ship tomorrow."),
    },
    {
      title: "Standup",
      created_at: at(-2, "09:15"),
      emoji: "🧑‍💻",
      category: "work",
      ...WORK,
      overview: "A search bug blocks the Lantern release. The team meets again after lunch.",
      segments: dialogue(
        "Tom: Search finds nothing if the name has an accent.",
        "Priya: I think I know where that is. Give me the morning.",
        "User: Let's meet again at two.",
      ),
    },
    {
      title: "Parking ticket",
      created_at: at(-4, "11:40"),
      emoji: "🚗",
      category: "legal",
      overview: "The machine on Example Street was broken. A photo of it should be enough for an appeal.",
      action_items: [{ description: "Send the appeal with the photo", due_at: at(10, "12:00") }],
      segments: dialogue(
        "User: I got a ticket, but the machine was out of order.",
        "Speaker A: If you have a photo, you can appeal within fourteen days.",
      ),
    },
    {
      title: "Bike for sale",
      created_at: at(-6, "17:05"),
      emoji: "🚲",
      category: "other",
      overview: "A neighbour is selling a green touring bike for 220. It needs a new chain.",
      segments: dialogue(
        "Speaker A: It's five years old and has always been kept indoors.",
        "User: The chain looks worn. Would you take two hundred?",
        "Speaker A: Two twenty, and you can have the panniers.",
      ),
    },
    {
      title: "Geburtstag für Oma planen",
      created_at: at(-8, "18:20"),
      emoji: "🎂",
      category: "family",
      language: "de",
      ...HOME,
      overview: "Oma wird achtzig. Gefeiert wird im kleinen Kreis, und Jürgen backt den Käsekuchen.",
      action_items: [{ description: "Fotos für das Album aussuchen", due_at: at(12, "12:00") }],
      events: [{ title: "Omas Geburtstag", start: at(16, "14:00"), duration: 240 }],
      segments: dialogue(
        "Jürgen: Sie wünscht sich auf keinen Fall eine große Feier.",
        "User: Dann nur wir, mit Kaffee und Kuchen. Ich kümmere mich um das Album.",
      ),
    },
    {
      title: "Lantern roadmap",
      created_at: at(-11, "10:00"),
      emoji: "🗺️",
      category: "business",
      source: "desktop",
      ...WORK,
      overview:
        "## Decisions\n- **Offline mode** comes first\n- The redesign waits a quarter\n\n## Open questions\n- Who takes over support?",
      action_items: [{ description: "Share the roadmap", completed: true }, "Ask Tom about support"],
      segments: dialogue(
        "Priya: Half of our support mail is about working offline.",
        "Tom: We can't do that and the redesign at once.",
        "User: Offline first, then. The redesign can wait.",
      ),
    },
    {
      title: "Coffee with Noor",
      created_at: at(-14, "15:10"),
      emoji: "☕",
      category: "social",
      geolocation: { latitude: 54.0, longitude: -2.0, address: "The Invented Café, 1 Example Street" },
      overview: "Noor is moving to the coast in spring, and recommends a novel about a lighthouse.",
      segments: dialogue(
        "Noor: We signed the lease. You can see the sea if you lean out.",
        "User: I'm inviting myself for the first warm weekend.",
      ),
    },
    {
      title: "Physio for the left knee",
      created_at: at(-18, "08:30"),
      emoji: "🦵",
      category: "health",
      overview:
        "The knee is improving.\n\n### Every day\n1. Ten slow step-downs\n2. A wall sit of one minute",
      events: [{ title: "Physio check-up", start: at(9, "08:30") }],
      segments: dialogue(
        "Speaker A: That's much steadier than last time.",
        "User: Can I start running again?",
        "Speaker A: Three kilometres on the flat, no more.",
      ),
    },
    {
      title: "Lentil soup recipe",
      created_at: at(-22, "19:00"),
      emoji: "🍲",
      category: "other",
      source: "external_integration",
      ...HOME,
      overview: "Simmer red lentils with carrot, onion and cumin for 25 minutes. Finish with lemon.",
      segments: [],
    },
    {
      title: "Piano lesson",
      created_at: at(-26, "17:30"),
      emoji: "🎹",
      category: "education",
      overview: "The left hand rushes in the minuet. Practise it alone, at 60 beats a minute.",
      action_items: [{ description: "Buy a metronome", completed: true }],
      segments: dialogue("Elena: Your left hand is in a hurry again.", "User: It wants to get it over with."),
    },
    {
      title: "Weekend in the hills",
      created_at: at(-31, "20:15"),
      emoji: "🥾",
      category: "travel",
      overview:
        "## Route\nTwo days along the ridge, with a night at the hut.\n\n## Getting there\nThe early train.",
      action_items: [{ description: "Book the hut", due_at: at(20, "12:00") }],
      segments: dialogue("Noor: The hut has only twelve beds.", "User: I'll book as soon as they open."),
    },
    {
      title: "Idea: a tool library",
      created_at: at(-36, "07:45"),
      emoji: "💡",
      category: "inspiration",
      source: "phone",
      overview: "The street could share drills and ladders from one shed, with a sign-out sheet.",
      segments: dialogue("User: Twenty houses, twenty drills, each used once a year. One shed would do."),
    },
    {
      title: "Garden plan",
      created_at: at(-41, "13:00"),
      emoji: "🌱",
      category: "family",
      ...HOME,
      overview: "Two raised beds go along the south fence: beans in one, herbs in the other.",
      action_items: [{ description: "Measure the south fence", completed: true }, "Order seeds"],
      segments: dialogue("Sam: The south fence gets sun until six.", "User: Then that's where the beans go."),
    },
  ];
}

function dialogue(...lines: string[]): Partial<Segment>[] {
  const turns = lines.map((line) => line.split(/: (.*)/));
  const speakers = [...new Set(["User", ...turns.map(([name]) => name)])];
  return turns.map(([speaker_name, text]) => ({
    text,
    speaker_name,
    speaker_id: speakers.indexOf(speaker_name),
  }));
}
