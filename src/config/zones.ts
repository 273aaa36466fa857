import { Invalid, type Parser } from "./reader.ts";

/** What people most often mean by an abbreviation. Several stand for more than one zone. */
const MEANINGS: [RegExp, string][] = [
  [/^(BST|WES?T)$/, "Europe/London"],
  [/^(CES?T|MES?[TZ])$/, "Europe/Berlin"],
  [/^EES?T$/, "Europe/Athens"],
  [/^E[SD]?T$/, "America/New_York"],
  [/^C[SD]?T$/, "America/Chicago"],
  [/^M[SD]?T$/, "America/Denver"],
  [/^P[SD]?T$/, "America/Los_Angeles"],
  [/^A[SD]T$/, "America/Halifax"],
  [/^N[SD]T$/, "America/St_Johns"],
  [/^AE[SD]?T$/, "Australia/Sydney"],
  [/^NZ[SD]T$/, "Pacific/Auckland"],
  [/^IST$/, "Asia/Kolkata"],
  [/^JST$/, "Asia/Tokyo"],
];

export const timeZone: Parser<string> = (value) => {
  const zone = resolved(nameIn(value));
  if (zone) return zone;
  throw new Invalid(`is "${nameIn(value)}", an unknown time zone. ${suggestion(nameIn(value))}`);
};

/** A warning, to follow the setting's name, for a zone that is valid but may not be the one that was meant. */
export function zoneWarning(value: string): string | undefined {
  const name = nameIn(value);
  const isAbbreviation = /^[A-Z]{2}T$/i.test(name) && !/^(GMT|UCT)$/i.test(name);
  const [, sign, hours] = /^Etc\/GMT([+-])([1-9]\d?)$/i.exec(name) ?? [];
  const zone = (isAbbreviation || sign || /^[+-]/.test(name)) && resolved(name);
  if (!zone) return undefined;
  const reading = isAbbreviation
    ? `an abbreviation, and is read as ${zone}`
    : `${sign ? `read as UTC${sign === "+" ? "-" : "+"}${hours}` : "a fixed offset"}, with no summer time`;
  return `is "${name}", which is ${reading}. ${suggestion(name)}`;
}

export function machineZone(): string {
  return resolved(Intl.DateTimeFormat().resolvedOptions().timeZone ?? "") ?? "UTC";
}

function suggestion(name: string): string {
  const city = `/${name.replace(/.*\//, "").replaceAll(" ", "_").toLowerCase()}`;
  const zone =
    MEANINGS.find(([abbreviation]) => abbreviation.test(name.toUpperCase()))?.[1] ??
    Intl.supportedValuesOf("timeZone").find((zone) => zone.toLowerCase().endsWith(city));
  return `Use the name of your zone, such as ${zone ?? "Europe/Berlin or America/New_York"}.`;
}

function nameIn(value: string): string {
  return value.trim().replace(/^:?(\/usr\/share\/zoneinfo\/)?/, "");
}

function resolved(name: string): string | undefined {
  if (/^(etc\/)?utc0?$/i.test(name)) return "UTC";
  try {
    const timeZone = name === "/etc/localtime" ? undefined : name;
    return new Intl.DateTimeFormat("en-US", { timeZone }).resolvedOptions().timeZone ?? "UTC";
  } catch {
    return undefined;
  }
}
