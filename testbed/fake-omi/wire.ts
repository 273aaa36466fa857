/** Omi adds fields without notice, so every shape has room for more. */
interface Open {
  [field: string]: unknown;
}

export interface Conversation extends Open {
  id: string;
  created_at: string;
  started_at?: string | null;
  finished_at?: string | null;
  language?: string | null;
  source?: string | null;
  structured: Structured;
  transcript_segments?: Segment[] | null;
  geolocation?: Geolocation | null;
  folder_id?: string | null;
  folder_name?: string | null;
  /** Never sent by the API. */
  exported?: Exported;
}

/** What only the account export shows of a conversation. */
export interface Exported extends Open {
  apps_results?: { app_id?: string | null; content: string }[];
  /** Goes into `structured`. */
  sections?: { heading: string; body_markdown: string }[];
  /** Processing was put off. */
  structured?: null;
  home_hidden?: boolean;
}

export interface Structured extends Open {
  title: string;
  overview: string;
  emoji: string;
  category: string;
  action_items: EmbeddedActionItem[];
  events: CalendarEvent[];
}

export interface EmbeddedActionItem extends Open {
  description: string;
  completed: boolean;
  due_at?: string | null;
  completed_at?: string | null;
  created_at?: string | null;
  updated_at?: string | null;
}

export interface CalendarEvent extends Open {
  title: string;
  description: string;
  start: string;
  /** In minutes. */
  duration: number;
  created: boolean;
}

export interface Segment extends Open {
  id?: string | null;
  text: string;
  speaker_id?: number | null;
  speaker_name?: string | null;
  /** In seconds, like `end`. */
  start: number;
  end: number;
}

export interface Geolocation extends Open {
  latitude: number;
  longitude: number;
  address?: string | null;
  location_type?: string | null;
}

export interface Lockable extends Open {
  /** Never sent: the row takes its place in a page and is then dropped. */
  locked?: boolean;
  /** Never sent: the status of any page that holds the row. */
  poison?: number;
}

export interface Memory extends Lockable {
  id: string;
  content: string;
  category: string;
  visibility: string;
  tags: string[];
  created_at?: string | null;
  updated_at?: string | null;
  manually_added: boolean;
}

export interface ActionItem extends EmbeddedActionItem, Lockable {
  id: string;
  conversation_id?: string | null;
  /** Never sent: the row is still stored, and counts among those that a page looks at. */
  deleted?: boolean;
}

export interface Goal extends Lockable {
  id: string;
  title: string;
  status: string;
  current_value: number;
  target_value: number;
  unit?: string | null;
  is_active: boolean;
}

export interface DailySummary extends Lockable {
  date?: string | null;
  headline?: string | null;
  overview?: string | null;
  highlights?: { topic: string; summary: string }[] | null;
  decisions_made?: { decision: string }[] | null;
  unresolved_questions?: { question: string }[] | null;
}
