import { fromAddress } from "./address.ts";
import { claimsFrom, uncontested } from "./claims.ts";
import type { Turn } from "./evidence.ts";
import { fromIntroduction } from "./introduction.ts";
import { nameKey } from "./lexicon.ts";
import { mentionsIn } from "./mentions.ts";
import { fromSelfNaming } from "./self.ts";

export interface Utterance {
  /** The same for all that one speaker says. */
  voice: string;
  text: string;
  /** The speaker's name, where it is known. */
  name?: string;
}

/** A first name for each unnamed voice that English words leave little doubt about. No two get the same. */
export function guessNames(utterances: Utterance[]): Map<string, string> {
  const turns = turnsOf(utterances);
  const evidence = turns.flatMap((turn, index) => [
    ...fromSelfNaming(turn),
    ...fromIntroduction(turn, turns[index + 1]),
    ...fromAddress(turn, turns[index - 1], turns[index + 1]),
  ]);

  const named = utterances.filter(({ name }) => name);
  const namedVoices = new Set(named.map(({ voice }) => voice));
  const taken = new Set([...new Set(named.map(({ name = "" }) => name))].flatMap(formsOf));
  const claims = uncontested(claimsFrom(evidence, turns));
  return new Map(
    claims
      .filter(({ voice, key }) => !namedVoices.has(voice) && !taken.has(key))
      .map(({ voice, name }) => [voice, name]),
  );
}

/** What one who is known as Daniel Reyes may be called: "dan", "dani", and so on, or "reyes". */
function formsOf(name: string): string[] {
  const words = nameKey(name).match(/[\p{L}'-]{1,40}/gu) ?? [];
  return words.flatMap((word) => Array.from(word, (_, end) => word.slice(0, end + 1)));
}

function turnsOf(utterances: Utterance[]): Turn[] {
  const runs: { voice: string; isFirst: boolean; texts: string[] }[] = [];
  const heard = new Set<string>();
  for (const { voice, text } of utterances) {
    if (runs.at(-1)?.voice !== voice) runs.push({ voice, isFirst: !heard.has(voice), texts: [] });
    runs.at(-1)?.texts.push(text);
    heard.add(voice);
  }
  return runs.map(({ texts, ...turn }) => {
    const text = texts.join(" ");
    const isAboutAnother = /^\W{0,3}(\w{1,8}\W{1,3})?s?he\b/i.test(text);
    return { ...turn, inDialogue: heard.size === 2, isAboutAnother, mentions: mentionsIn(text) };
  });
}
