import { useState } from "react";
import { anonymous, saveSession } from "../api/session.ts";
import { InputError, type Inputs } from "../text/inputs.ts";
import { Field, Form } from "../ui/form.tsx";

const ways = {
  login: { submit: "Log in", link: "Use a password" },
  key: { submit: "Log in", link: "Use an API key" },
  register: { submit: "Register", link: "Register as a viewer" },
};

export const passwordHint = "At least 12 characters";

export function Login({ mayRegister }: { mayRegister: boolean }) {
  const [way, setWay] = useState<keyof typeof ways>("login");
  const onSubmit = async (inputs: Inputs): Promise<void> => {
    if (way !== "key") {
      const { tokens } = await anonymous[way]({ username: inputs.text("username"), password: inputs.raw("password") });
      return saveSession(tokens);
    }
    const token = inputs.text("token");
    if (!/^[!-~]+$/.test(token)) throw new InputError("token", "has characters that no key has");
    await anonymous.whoAmI({}, { headers: { authorization: `Bearer ${token}` } });
    saveSession(token);
  };
  const others = (["login", "key", "register"] as const).filter(
    (one) => one !== way && (one !== "register" || mayRegister),
  );
  const isNew = way === "register";
  return (
    <div className="login">
      <Form submit={ways[way].submit} onSubmit={onSubmit}>
        {way === "key" ? (
          <Field label="API key" name="token" type="password" required />
        ) : (
          <>
            <Field label="Username" name="username" autoComplete="username" required />
            <Field
              label="Password"
              name="password"
              type="password"
              autoComplete={isNew ? "new-password" : "current-password"}
              hint={isNew ? passwordHint : undefined}
              required
            />
          </>
        )}
      </Form>
      <div className="actions">
        {others.map((one) => (
          <button key={one} type="button" className="link" onClick={() => setWay(one)}>
            {ways[one].link}
          </button>
        ))}
      </div>
    </div>
  );
}
