# A made-up week of four people with five meetings to book. Ann and Bob trust each other, so what one
# tells the other costs a quarter of its price.
format: udiscp-problem
version: 2
name: A week of meetings
slots: [Mon 09:00, Mon 14:00, Tue 09:00, Tue 14:00, Wed 09:00, Wed 14:00, Thu 09:00, Thu 14:00]
agents:
  - name: Ann
    unavailable: [Tue 09:00, Thu 14:00]
    prices: {domain: [1, 2, 8, 1, 3, 2, 1, 6]}
  - name: Bob
    unavailable: [Mon 09:00, Wed 14:00]
    prices: {domain: [7, 1, 2, 2, 1, 4, 3, 1]}
  - name: Cy
    unavailable: [Mon 09:00, Mon 14:00]
    prices: {domain: [5, 5, 1, 2, 2, 1, 3, 1]}
  - name: Dee
    unavailable: [Tue 14:00, Wed 09:00]
    prices: {domain: [2, 1, 1, 9, 4, 2, 1, 2]}
agenda:
  - {name: Planning, attendees: [Ann, Bob, Cy], reward: 40}
  - {name: Budget, attendees: [Ann, Dee], reward: 20}
  - {name: Review, attendees: [Bob, Cy, Dee], reward: 20}
  - {name: Catch-up, attendees: [Ann, Bob], reward: 10}
  - {name: All hands, attendees: [Ann, Bob, Cy, Dee], reward: 40}
distrust:  # a row for each owner of a secret, and a column for each listener
  - [0, 0.25, 1, 1]
  - [0.25, 0, 1, 1]
  - [1, 1, 0, 0.5]
  - [1, 1, 0.5, 0]
