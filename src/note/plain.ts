// What is left of a name for a server that refuses some characters.

const EMOJI = /[\u{10000}-\u{10ffff}\p{Extended_Pictographic}]|\u200d|\ufe0e|\ufe0f|\u20e3/gu;

/** Latin letters that Unicode does not take apart into a plain letter and an accent. */
const SPELLED: Record<string, string> = {
  ß: "ss",
  æ: "ae",
  œ: "oe",
  ø: "o",
  ł: "l",
  đ: "d",
  ð: "d",
  þ: "th",
  ı: "i",
};

/** Without any other character of four bytes either, since MySQL's `utf8` holds three. */
export function withoutEmoji(name: string): string {
  return name.replace(EMOJI, "");
}

/** Letters, digits, spaces, `-` and `_`. Servers and their firewalls also refuse `%`, `+`, `&`, `;` and quotes. */
export function inAscii(name: string): string {
  return withoutEmoji(name)
    .normalize("NFKD")
    .replace(/[\p{M}'’]/gu, "")
    .replace(/[^\w-]/g, respell)
    .replace(/ +/g, " ")
    .replace(/^[- ]+/, "")
    .trim();
}

function respell(character: string): string {
  const lower = character.toLowerCase();
  const spelled = SPELLED[lower] ?? " ";
  return character === lower ? spelled : spelled.toUpperCase();
}
