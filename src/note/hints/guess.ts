import { groupBy } from "../../base/group-by.ts";
import { ENOUGH, type Evidence, evidenceIn, type Turn } from "./evidence.ts";
import { nameKey } from "./lexicon.ts";
import { mentionsIn } from "./mentions.ts";
import { addresses, isOwnName, selfNaming } from "./phrases.ts";

export interface Utterance {
  /** The same for all that one speaker says. */
  voice: string;
  text: string;
  /** The speaker's name, where it is known. */
  name?: string;
}

/** A first name for each unnamed voice that English words leave little doubt about. No two get the same. */
export function guessNames(utterances: Utterance[]): Map<string, string> {
  const named = utterances.filter(({ name }) => name);
  const namedVoices = new Set(named.map(({ voice }) => voice));
  const taken = new Set([...new Set(named.map(({ name = "" }) => name))].flatMap(formsOf));
  const guesses = uncontested(claimsIn(turnsOf(utterances))).filter(
    ({ voice, mention }) => !namedVoices.has(voice) && !taken.has(mention.key),
  );
  return new Map(guesses.map(({ voice, mention }) => [voice, mention.name]));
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

/** The evidence summed for each voice and name, heaviest first, less what the speaker's own words refute. */
function claimsIn(turns: Turn[]): Evidence[] {
  const pairOf = ({ voice, mention }: Omit<Evidence, "weight">): string => `${mention.key} ${voice}`;
  const said = turns.flatMap(({ voice, mentions }) => mentions.map((mention) => ({ voice, mention })));
  const ofOthers = said.filter(({ mention }) => !selfNaming(mention));
  const spokenOf = new Set(ofOthers.map(pairOf));
  const spokenTo = new Set(ofOthers.filter(({ mention }) => addresses(mention)).map(pairOf));
  // "Will" or "Anyhow" at the start of a sentence is a name only if it has a capital elsewhere too.
  const proper = new Set(said.flatMap(({ mention }) => (mention.opensSentence ? [] : mention.key)));
  const credible = evidenceIn(turns).filter(
    ({ mention }) => mention.wordClass === "name" || proper.has(mention.key),
  );
  const claims = [...groupBy(credible, pairOf)].flatMap(([pair, group]) => {
    // People do not call out their own name, and seldom use it but to introduce themselves.
    const refuting = group.some(({ mention }) => isOwnName(mention)) ? spokenTo : spokenOf;
    const weight = group.reduce((sum, { weight }) => sum + weight, 0);
    return group[0] && !refuting.has(pair) ? { ...group[0], weight } : [];
  });
  return claims.sort((left, right) => right.weight - left.weight);
}

/** The claims with enough weight, and no serious rival for either the voice or the name. */
function uncontested(claims: Evidence[]): Evidence[] {
  const byName = groupBy(claims, ({ mention }) => mention.key);
  return [...groupBy(claims, ({ voice }) => voice).values()].flatMap(([best, ...rest]) => {
    if (!best || best.weight < ENOUGH) return [];
    const { key } = best.mention;
    // Alex and Alexandra may be one name.
    const otherName = rest.find(
      ({ mention }) => !mention.key.startsWith(key) && !key.startsWith(mention.key),
    );
    const otherVoice = byName.get(key)?.find((claim) => claim !== best);
    const rival = Math.max(otherName?.weight ?? 0, otherVoice?.weight ?? 0);
    return rival < Math.min(ENOUGH, best.weight / 2) ? best : [];
  });
}
