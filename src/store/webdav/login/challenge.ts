import { type Answer, listHeader } from "../../../base/http/request.ts";

/** One item of a list, in which a comma between quotes separates nothing. */
const ITEM = /(?:"(?:[^"\\]|\\.)*"|[^,])+/g;
/** An item that begins with a word and no "=" names a scheme. */
const STARTS_CHALLENGE = /^[^\s=]+(\s+[^\s=]|$)/;
const PARAMETER = /([^\s,=]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]+))/g;

/** The ways to log in that an answer offers (RFC 9110, 11.6.1). Each character stands for one byte. */
export function challengesIn(answer: Answer): string[] {
  const challenges: string[] = [];
  for (const item of listHeader(answer, "www-authenticate").match(ITEM) ?? []) {
    const startsOne = STARTS_CHALLENGE.test(item.trim());
    challenges.push(startsOne ? item.trim() : `${challenges.pop() ?? ""},${item}`);
  }
  return challenges;
}

export function offers(answer: Answer, scheme: "basic" | "digest"): boolean {
  return challengesIn(answer).some((challenge) => schemeOf(challenge) === scheme);
}

export function schemeOf(challenge: string): string | undefined {
  return challenge.split(/[\s,]/)[0]?.toLowerCase();
}

export function parametersOf(challenge: string): Record<string, string | undefined> {
  return Object.fromEntries(
    Array.from(challenge.matchAll(PARAMETER), ([, name = "", quoted = "", bare]) => [
      name.toLowerCase(),
      bare ?? quoted.replace(/\\(.)/g, "$1"),
    ]),
  );
}
