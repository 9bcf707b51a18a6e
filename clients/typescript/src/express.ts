import type { NextFunction, Request, Response } from "express";
import { demand } from "./access.js";
import type { CheckedResource } from "./generated/types.gen.js";
import type { Muster } from "./muster.js";

export { AccessDenied } from "./access.js";

type Routed = Request<Record<string, string>>;
type Read<Value> = (request: Routed) => Value | Promise<Value>;

/** Generic, so that Express still infers the parameters of the handlers that follow. */
export type Middleware = <Params>(request: Request<Params>, response: Response, next: NextFunction) => void;

export type GuardOptions = {
  /** The route parameter that holds the organization's id. `organization` unless given. */
  parameter?: string;
  /** For a whole check, with its retries. 5 unless given. */
  timeoutSeconds?: number;
} & (
  | {
      /** Finds the person's token. The request's bearer token unless given. */
      token?: Read<string | undefined>;
      externalId?: never;
    }
  | {
      /** If you keep your own users: finds your id for the person. The client then needs a key. */
      externalId: Read<string | undefined>;
      token?: never;
    }
);

const bearerToken: Read<string | undefined> = (request) =>
  /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? "")?.[1];

export class Guard {
  constructor(
    private readonly muster: Muster,
    private readonly options: GuardOptions = {},
  ) {}

  /** Lets a request on only if Muster says yes for the organization in its URL. Otherwise passes `AccessDenied` on. */
  require(permission: string, resource?: Read<CheckedResource>): Middleware {
    return (request, _response, next) => {
      this.ask(request as Routed, permission, resource).then(
        () => next(),
        // Express takes `undefined` or "route" for leave to go on.
        (error: unknown) => next(error instanceof Error ? error : new Error("The check failed.", { cause: error })),
      );
    };
  }

  private async ask(request: Routed, permission: string, resource?: Read<CheckedResource>): Promise<void> {
    const { parameter = "organization", timeoutSeconds = 5, token = bearerToken, externalId } = this.options;
    const organization = request.params[parameter];
    if (organization === undefined) throw new Error(`The route needs the parameter :${parameter}.`);
    const caller = externalId ? { externalId: await externalId(request) } : { token: await token(request) };
    await demand(
      this.muster,
      caller,
      organization,
      { permission, resource: await resource?.(request) },
      timeoutSeconds,
    );
  }
}
