export const roles = ["admin", "operator", "viewer", "producer", "worker"] as const;
export type Role = (typeof roles)[number];

/** Who did something. It is stored whole, so that it outlives the key or the user. */
export interface Actor {
  kind: "anonymous" | "key" | "user" | "system";
  id: string;
  name: string;
}
