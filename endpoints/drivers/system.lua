---@meta
-- The primitives of endpoints/hosts/. Times are integer nanoseconds; a slot counts cards from 1.

---@class System
---@field NEVER integer
---@field WAITING lightuserdata what a primitive yields when it must wait
---@field outp fun(port: integer, value: integer)
---@field inp fun(port: integer): integer
---@field program_inp fun(port: integer): integer as inp, but a received byte also goes to the node's .rx file
---@field wait_port fun(port: integer, mask: integer, value: integer, deadline: integer): boolean
---@field clock fun(): integer
---@field sleep_until fun(deadline: integer): integer gives the time
---@field pause_until fun(deadline: integer): integer the same, but a tripped watch, key or command ends it early
---@field watch fun(slot: integer, port: integer, mask: integer, value: integer) trips when the port differs
---@field on_interrupt fun(handler: function?)
---@field in_interrupt fun(): boolean
---@field deliver fun(slot: integer, byte: integer) notes a byte as received by the program
---@field collector fun(status: integer, ready_bit: integer, error_bit: integer, data: integer, ack: integer): Collect
---@field log fun(text: string)
---@field play fun(slot: integer, file: string)
---@field playing fun(): boolean, string? whether the file still plays, and why it could not
---@field count_keys fun(): integer typed on the console and not yet taken
---@field take_keys fun(most: integer): string
---@field show fun(bytes: string) writes to the console
---@field disk table<string, function> as in docs/programs.md
---@field port Port
---@field next_command fun(): Command?
---@field tell_status fun(json: string)
---@field built_in fun(module: string, globals: table?): function?

---Each time a watch trips: reads the status port, reads the data port for the program, and writes the ack port. Ends
---after `count` bytes (1 to 256), at the deadline, or `unanswered` if the ready bit is not 0. It is not re-entrant.
---@alias Collect fun(count: integer, deadline: integer): bytes: string, faulty: integer, unanswered: boolean

---The outside of a node with "serial" or "host". It changes between frames, and each frame ends a `pause_until`.
---A peer that has gone counts as there until all that it sent has been read.
---@class Port
---@field read fun(most: integer): string it stops short of a break
---@field unread fun(): integer
---@field write fun(bytes: string): integer takes at most `room()`, and gives how many; without a peer they are lost
---@field room fun(): integer
---@field attached fun(): boolean a client is there, or the connection to the host is open
---@field dtr fun(): boolean
---@field sessions fun(): integer clients or connections so far
---@field take_break fun(): boolean true once, when the bytes before a break have been read
---@field send_break fun()
---@field settings fun(): integer?, string? bit/s and a format such as "7E1", if the transport has them
---@field set_signals fun(signals: {dcd: boolean?, ri: boolean?, cts: boolean?, dsr: boolean?}) nil changes nothing
---@field connect fun()
---@field state fun(): "closed"|"connecting"|"open", string? and why it closed
---@field close fun() what was written is still sent; what is unread is lost
---@field note fun(what: string, reason: string?) makes a `bridge` event

---@class Card
---@field slot integer
---@field board string
---@field address integer
---@field options table<string, boolean|number|string>
---@field line string?
---@field leased boolean?
---@field country string?
---@field era string?
---@field modes string[]? set by a modem's driver
---@field sling string?
---@field wires integer?
---@field baud integer? the sling's
---@field master boolean?
---@field position_m number?

---What a person asks of a seat, as in docs/api.md.
---@class Command
---@field type string
---@field off boolean?
---@field digits string?
---@field key string?
---@field number string?
---@field mode string?
---@field format string?

---@class Source
---@field module string?
---@field origin string
---@field text string

---@class Setup
---@field name string
---@field index integer
---@field seed integer
---@field args any
---@field cards Card[]
---@field sources Source[]
---@field bridge {serial: string?, host: string|string[]|nil}?

---@type System
local system = {}
return system
