import { groupBy } from "../../base/group-by.ts";
import { addresses } from "./address.ts";
import { ENOUGH, type Evidence, type Turn } from "./evidence.ts";
import { isOwnName, mayNameSelf } from "./self.ts";

/** That a voice has a name, with the weight of all the evidence for it. */
export interface Claim {
  voice: string;
  name: string;
  key: string;
  weight: number;
}

/** The claims that the evidence makes, heaviest first, less those that the speaker's own words refute. */
export function claimsFrom(evidence: Evidence[], turns: Turn[]): Claim[] {
  const said = turns.flatMap(({ voice, mentions }) => mentions.map((mention) => ({ voice, mention })));
  const ofOthers = said.filter(({ mention }) => !isOwnName(mention) && !mayNameSelf(mention));
  const spokenOf = new Set(ofOthers.map(pairOf));
  const spokenTo = new Set(ofOthers.filter(({ mention }) => addresses(mention)).map(pairOf));
  // "Will" or "Anyhow" at the start of a sentence is a name only if it has a capital elsewhere too.
  const proper = new Set(
    said.filter(({ mention }) => !mention.opensSentence).map(({ mention }) => mention.key),
  );
  const credible = evidence.filter(
    ({ weight, mention }) => weight > 0 && (mention.standing === "name" || proper.has(mention.key)),
  );

  return Array.from(groupBy(credible, pairOf))
    .flatMap(([pair, group]) => {
      // People do not call out their own name, and seldom use it but to introduce themselves.
      const refuting = group.some(({ mention }) => isOwnName(mention)) ? spokenTo : spokenOf;
      const [first] = group;
      if (!first || refuting.has(pair)) return [];
      const weight = group.reduce((sum, { weight }) => sum + weight, 0);
      return { voice: first.voice, name: first.mention.name, key: first.mention.key, weight };
    })
    .sort((left, right) => right.weight - left.weight);
}

/** Those with enough weight, and no serious rival for either the voice or the name. */
export function uncontested(claims: Claim[]): Claim[] {
  const byName = groupBy(claims, ({ key }) => key);
  return Array.from(groupBy(claims, ({ voice }) => voice).values()).flatMap(([best, ...rest]) => {
    if (!best || best.weight < ENOUGH) return [];
    const otherName = rest.find(({ key }) => !mayBeOneName(key, best.key));
    const otherVoice = byName.get(best.key)?.find((claim) => claim !== best);
    const isSerious = (rival?: Claim): boolean => (rival?.weight ?? 0) >= Math.min(ENOUGH, best.weight / 2);
    if (isSerious(otherName) || isSerious(otherVoice)) return [];
    return best;
  });
}

/** Alex and Alexandra. */
function mayBeOneName(left: string, right: string): boolean {
  return left.startsWith(right) || right.startsWith(left);
}

const pairOf = ({ voice, mention }: Pick<Evidence, "voice" | "mention">): string => `${mention.key} ${voice}`;
