"""Solves a model on a running server (PIVOTRY_SERVER, or the local one), and follows its log."""

from pathlib import Path

from pivotry import Client

client = Client()
job = client.submit(Path(__file__).with_name("workshop.json"), "logfreq=1")
for event in client.stream(job):
    if event.kind == "log":
        print(event.data["line"])

result = client.result(job)
print("profit:", result.objective)
print("make:", result.values)
print("worth of one more unit:", result.duals)
