from html import escape

from fastapi.responses import HTMLResponse

HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<style>
  :root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif; }
  body { max-width: 36rem; margin: 3rem auto; padding: 0 1rem; background: Canvas; color: CanvasText; }
  a { color: LinkText; }
  button, input { padding: 0.25rem 0.75rem; font: inherit; }
</style>"""


def page(title: str, body: str, status: int = 200) -> HTMLResponse:
    return HTMLResponse(f"{HEAD}<title>{escape(title)}</title><main><h1>{escape(title)}</h1>{body}</main>", status)


def notice(title: str, text: str, status: int = 200) -> HTMLResponse:
    return page(title, f'<p>{escape(text)}</p><a href="/sign-in">Sign in</a>', status)


def task_list(tasks: list[str], team_page: str) -> HTMLResponse:
    items = "".join(f"<li>{escape(task)}</li>" for task in tasks)
    form = '<form method="post"><label>Task <input name="title" required></label> <button>Add</button></form>'
    return page("Tasks", f'<a href="{escape(team_page)}">Team</a><ul>{items}</ul>{form}')
