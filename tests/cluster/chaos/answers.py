"""What a failed request says about its effect."""

import http.client

from .history import Outcome

REFUSALS = {(502, 9013), (503, 9008), (503, 9013), (503, 9019), (507, 9002)}
DOUBTS = {(502, 9000), (502, 9020), (503, 9020), (504, 9008)}


class Unanswered(Exception):
    def __init__(self, outcome, reason):
        super().__init__(reason)
        self.outcome, self.reason = outcome, reason


def ask(client, verb, url, body=None, **options):
    """The reply, unless the request met a fault."""
    try:
        reply = client.request(verb, url, body, **options)
    except ConnectionRefusedError:
        raise Unanswered(Outcome.REFUSED, "no connection") from None
    except TimeoutError:
        raise Unanswered(Outcome.STRANGE, "no answer in a minute") from None
    except (OSError, http.client.HTTPException) as error:
        raise Unanswered(Outcome.UNKNOWN, type(error).__name__) from None
    if reply.status > 500:
        raise Unanswered(_outcome(reply), f"{reply.error} {reply.message}")
    return reply


def _outcome(reply):
    if reply.error[:2] in DOUBTS or reply.message.startswith("The changes were saved, but"):
        return Outcome.UNKNOWN
    return Outcome.REFUSED if reply.error[:2] in REFUSALS else Outcome.STRANGE


def meaning(reply, meanings, success=lambda answer: True):
    """What `success` makes of a 200's body, or the one of `meanings` that has the first error."""
    if reply.status == 200:
        return success(reply.json)
    errors = [error for part in [reply.json, *reply.json.get("__ENTITIES", [])]
              for error in part.get("__ERROR", [])]
    if errors and errors[0]["errCode"] in meanings:
        return meanings[errors[0]["errCode"]]
    raise Unanswered(Outcome.STRANGE, f"{reply.status} {reply.body[:600]}")
