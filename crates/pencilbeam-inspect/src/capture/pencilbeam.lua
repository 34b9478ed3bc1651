-- Decodes what is Pencilbeam's own in its captures: the paper's frames, and what a capture says of bursts and airtimes.
-- Save it in Wireshark's personal plugin folder, or load it once with:
--
--     wireshark -X lua_script:pencilbeam.lua run.pcap
--
-- Every field is in little-endian order. Pencilbeam's docs/wireshark.md has the layouts.

local OUI = 0x025042
local ETHERTYPE = 0x88b5

local pencilbeam = Proto("pencilbeam", "Pencilbeam")
local elements = Proto("pencilbeam_elements", "Pencilbeam's elements and radiotap fields")

local TIMETABLE, REFINEMENT_RESULT = 1, 9
local TYPES = {
    [TIMETABLE] = "Timetable", [2] = "Request", [3] = "Probe", [4] = "Report", [5] = "Backlog", [6] = "Trial",
    [7] = "Grant", [8] = "Pilots", [REFINEMENT_RESULT] = "Refinement result",
}
local DETAILS = { [0] = "SNR", [1] = "SNR and INRs", [2] = "SNR and SINR" }
local AUDIENCES = {
    [0] = "All", [1] = "Nobody", [2] = "The probing links' own", [3] = "Only these", [4] = "All but these",
}
local PERIOD_KINDS = { [0] = "Service", [1] = "Alignment", [2] = "Contention" }

-- Fields -----------------------------------------------------------------------------------------------------------

local fields = {}

local function declare(make, list)
    for _, entry in ipairs(list) do
        fields[entry[1]] = make("pencilbeam." .. entry[1], entry[2], entry[3])
    end
end

declare(function(name, label, names) return ProtoField.uint32(name, label, base.DEC, names) end, {
    { "type", "Type", TYPES },
    { "link", "Link" },
    { "superframe", "Superframe" },
    { "countdown", "Copies that follow" },
    { "sector", "Sector" },
    { "airtime_ns", "Airtime (ns)" },
    { "training_fields", "Training fields" },
    { "beacon.contention_at_ns", "Contention begins after (ns)" },
    { "beacon.link", "Registered link" },
    { "beacon.backlog_turn_ns", "A backlog's turn (ns)" },
    { "beacon.training_at_ns", "Training begins after (ns)" },
    { "beacon.sweep.link", "Link that sweeps" },
    { "beacon.sweep.device", "Device that sweeps" },
    { "sweep_us", "Its turn to sweep (µs)" },
    { "survey.cell", "Neighbouring cell" },
    { "survey.guest", "Link that listens to it" },
    { "survey.detail", "Reports hold", DETAILS },
    { "survey.room", "Entries that a report has room for" },
    { "survey.turn_ns", "The longest report's turn (ns)" },
    { "survey.probes_at_ns", "Probes begin after (ns)" },
    { "survey.round_ns", "From one round to the next (ns)" },
    { "survey.audience", "Listeners", AUDIENCES },
    { "survey.probe", "Link that probes" },
    { "survey.named", "Link" },
    { "survey.sharing", "Link" },
    { "request.tx", "Transmitting device" },
    { "request.rx", "Receiving device" },
    { "request.sectors", "Sectors" },
    { "request.best_sector", "Coordinator's best sector" },
    { "probe.round", "Round" },
    { "probe.channel", "Channel" },
    { "report.inr_link", "From link" },
    { "report.neighbour_link", "From link" },
    { "report.wanted", "Entries wanted" },
    { "report.missed", "Link not measured" },
    { "backlog.burst_bytes", "Bytes in a burst" },
    { "trial.sweeps_at_ns", "Sweeps begin after (ns)" },
    { "grant.slots_at_ns", "Slots begin after (ns)" },
    { "grant.link", "Link" },
    { "grant.slots", "Equal slots" },
    { "period.kind", "Kind", PERIOD_KINDS },
    { "period.length_us", "Length (µs)" },
    { "period.link", "Link" },
    { "period.repeats", "Periods that are repeats" },
    { "refinement.field", "Best training field" },
    { "data.slot", "Slot" },
    { "data.subframes", "Subframes in the burst" },
    { "data.bytes", "Bytes in the burst" },
    { "data.payload_bytes", "Payload in the burst" },
    { "data.run.count", "Equal subframes" },
    { "data.run.bytes", "Bytes in each" },
    { "data.run.payload_bytes", "Payload in each" },
})
declare(function(name, label) return ProtoField.uint64(name, label) end, {
    { "backlog.bytes", "Bytes waiting" },
})
declare(function(name, label) return ProtoField.double(name, label) end, {
    { "request.narrowest_deg", "Narrowest beam (°)" },
    { "request.peak_gain_db", "Its gain (dBi)" },
    { "request.max_power_dbm", "Greatest power (dBm)" },
    { "request.snr_db", "The beacon's SNR (dB)" },
    { "report.snr_db", "SNR (dB)" },
    { "report.step_db", "Step (dB)" },
    { "report.sinr_db", "SINR (dB)" },
    { "report.inr_db", "INR (dB)" },
    { "report.neighbour_inr_db", "INR from another cell (dB)" },
    { "report.floor_db", "Other INRs are at most (dB)" },
    { "report.tx_beam_deg", "Swept transmit beam (°)" },
    { "report.rx_beam_deg", "Swept receive beam (°)" },
    { "report.gain_db", "Their gain over the probe (dB)" },
    { "report.tx_angle_deg", "The path's angle at the transmitter (°)" },
    { "report.rx_angle_deg", "The path's angle at the receiver (°)" },
    { "report.shortfall_db", "Shortfall (dB)" },
    { "backlog.mbps", "Mean rate (Mb/s)" },
    { "backlog.peak_mbps", "Peak rate (Mb/s)" },
    { "backlog.period_us", "From one burst to the next (µs)" },
    { "backlog.next_us", "Next burst after (µs)" },
    { "backlog.deadline_us", "Deadline (µs)" },
    { "backlog.service_mbps", "Rate of service (Mb/s)" },
    { "grant.tx_beam_deg", "Transmit beam (°)" },
    { "grant.rx_beam_deg", "Receive beam (°)" },
    { "grant.power_dbm", "Power (dBm)" },
    { "pilots.count", "Pilots" },
    { "refinement.snr_db", "SNR (dB)" },
})
declare(function(name, label) return ProtoField.bool(name, label) end, {
    { "request.from_receiver", "From the link's receiver" },
    { "report.unaligned", "Failed to align" },
    { "backlog.saturated", "Saturated" },
    { "backlog.delay_sensitive", "Has a deadline" },
    { "backlog.unaligned", "Often failed to align" },
    { "trial.aligns", "Must align first" },
    { "refinement.asks_sweep", "Asks for a sector sweep" },
})
pencilbeam.fields = fields

-- Reading ----------------------------------------------------------------------------------------------------------

local function bits(value, first, count)
    return math.floor(math.floor(value / 2 ^ first) % 2 ^ count)
end

local function is_set(value, bit)
    return bits(value, bit, 1) == 1
end

-- Reads on through a buffer, and adds each field to a tree. `last` is the range that it read last.
local Reader = {}
Reader.__index = Reader

local function reader(buffer, tree)
    return setmetatable({ buffer = buffer, tree = tree, at = 0 }, Reader)
end

function Reader:has_more()
    return self.at < self.buffer:len()
end

function Reader:take(bytes)
    self.last = self.buffer(self.at, bytes)
    self.at = self.at + bytes
    return self.last
end

function Reader:show(name, value)
    return self.tree:add(fields[name], self.last, value)
end

function Reader:number(bytes)
    return self:take(bytes):le_uint()
end

function Reader:uint(name, bytes)
    local value = self:number(bytes)
    self:show(name, value)
    return value
end

function Reader:sector(name)
    local sector = self:number(2)
    if sector ~= 0xffff then self:show(name, sector) end
end

-- A ratio in dB, or an angle. The lowest number stands for no value.
function Reader:hundredths(name)
    local value = self:take(2):le_int()
    if value == -32768 then return nil end
    return value / 100, self:show(name, value / 100)
end

function Reader:beamwidth(name)
    self:show(name, self:number(2) / 100)
end

function Reader:power(name)
    self:show(name, self:take(1):le_int() / 2)
end

-- NaN stands for no value.
function Reader:float(name)
    local value = self:take(4):le_float()
    if value == value then self:show(name, value) end
end

-- Puts what `read` adds under a label, and gives what it returns.
function Reader:group(label, read)
    local outer, start = self.tree, self.at
    self.tree = outer:add(self.buffer(start, 0), label)
    local result = read()
    self.tree:set_len(self.at - start)
    self.tree = outer
    return result
end

-- A set of links: one alone, a list, or the lowest and then a bit for each later number.
function Reader:link_set()
    local start, head, links = self.at, self:number(2), {}
    local count = bits(head, 0, 14)
    if is_set(head, 14) then
        links[1] = count
    elseif is_set(head, 15) then
        local link = self:number(2)
        links[1] = link
        while #links < count do
            local byte = self:number(1)
            for bit = 0, 7 do
                link = link + 1
                if is_set(byte, bit) then links[#links + 1] = link end
            end
        end
    else
        for place = 1, count do links[place] = self:number(2) end
    end
    self.last = self.buffer(start, self.at - start)
    return links
end

function Reader:links(name)
    local links = self:link_set()
    for _, link in ipairs(links) do self:show(name, link) end
    return links
end

-- Timetables -------------------------------------------------------------------------------------------------------

local function rounds(r)
    r:uint("survey.probes_at_ns", 4)
    r:uint("survey.round_ns", 4)
    local probes = {}
    for round = 0, r:number(2) - 1 do
        r:group("Round " .. round, function()
            local form = r:number(1)
            local audience = bits(form, 0, 3)
            r:show("survey.audience", audience)
            if not is_set(form, 7) then probes = r:link_set() end
            for _, link in ipairs(probes) do r:show("survey.probe", link) end
            if audience >= 3 then r:group(AUDIENCES[audience], function() r:links("survey.named") end) end
        end)
    end
end

local function survey(r)
    r:group("Probes and reports", function()
        local flags = r:number(1)
        r:show("survey.detail", bits(flags, 0, 2))
        if is_set(flags, 2) then r:uint("survey.room", 2) end
        r:uint("survey.turn_ns", 4)
        rounds(r)
        for _ = 1, r:number(2) do
            r:group("Links that share a device", function() r:links("survey.sharing") end)
        end
    end)
end

local function timetable(r)
    local superframe, flags = r:uint("superframe", 4), r:number(1)
    r:uint("beacon.contention_at_ns", 4)
    local links = r:links("beacon.link")
    if is_set(flags, 0) then r:uint("beacon.backlog_turn_ns", 4) end
    if is_set(flags, 1) then
        r:uint("beacon.training_at_ns", 4)
        for _ = 1, r:number(2) do
            local sweeper = r:number(2)
            r:show(is_set(sweeper, 15) and "beacon.sweep.link" or "beacon.sweep.device", bits(sweeper, 0, 15))
            r:uint("sweep_us", 2)
        end
    end
    survey(r)
    return string.format("superframe %d, %d registered", superframe, #links)
end

-- From a station ---------------------------------------------------------------------------------------------------

local function own_link(r)
    return "link " .. r:uint("link", 2)
end

local function request(r)
    local summary = own_link(r)
    r:uint("request.tx", 2)
    r:uint("request.rx", 2)
    if r:has_more() then
        r:show("request.from_receiver", is_set(r:number(1), 0))
        r:uint("request.sectors", 2)
        r:beamwidth("request.narrowest_deg")
        r:hundredths("request.peak_gain_db")
        r:power("request.max_power_dbm")
        r:sector("request.best_sector")
        r:hundredths("request.snr_db")
    end
    return summary
end

local LOWEST_LEVEL_DB = -30

local function inrs(r, link_name, value_name, step)
    local links = r:link_set()
    local set = r.last
    for _, link in ipairs(links) do
        local item = step and r:show(value_name, LOWEST_LEVEL_DB + step * r:number(1))
            or select(2, r:hundredths(value_name))
        item:append_text(", from link " .. link):add(fields[link_name], set, link)
    end
    return #links
end

local function report(r)
    local summary, flags = own_link(r), r:number(1)
    r:show("report.unaligned", is_set(flags, 6))
    local snr, step = r:hundredths("report.snr_db"), nil
    if is_set(flags, 0) then
        step = r:number(2) / 1000
        r:show("report.step_db", step)
    end
    if is_set(flags, 1) then r:hundredths("report.sinr_db") end
    local count = inrs(r, "report.inr_link", "report.inr_db", step)
    if is_set(flags, 2) then
        r:hundredths("report.floor_db")
        r:uint("report.wanted", 2)
        r:links("report.missed")
    end
    if is_set(flags, 3) then
        r:beamwidth("report.tx_beam_deg")
        r:beamwidth("report.rx_beam_deg")
        r:hundredths("report.gain_db")
        r:hundredths("report.tx_angle_deg")
        r:hundredths("report.rx_angle_deg")
    end
    if is_set(flags, 4) then r:hundredths("report.shortfall_db") end
    if is_set(flags, 5) then count = count + inrs(r, "report.neighbour_link", "report.neighbour_inr_db", step) end
    return string.format("%s, %s, INRs: %d", summary, snr and string.format("SNR %.1f dB", snr) or "no SNR", count)
end

local function backlog(r)
    local summary, flags = own_link(r), r:number(1)
    r:show("backlog.saturated", is_set(flags, 0))
    r:show("backlog.delay_sensitive", is_set(flags, 1))
    r:show("backlog.unaligned", is_set(flags, 2))
    local bytes = r:take(5):le_uint64()
    r:show("backlog.bytes", bytes)
    if r:has_more() then
        r:float("backlog.mbps")
        r:float("backlog.peak_mbps")
        r:uint("backlog.burst_bytes", 4)
        r:float("backlog.period_us")
        r:float("backlog.next_us")
        r:float("backlog.deadline_us")
        r:float("backlog.service_mbps")
    end
    return summary .. ", " .. (is_set(flags, 0) and "saturated" or tostring(bytes) .. " bytes")
end

-- Grants and trials ------------------------------------------------------------------------------------------------

local function copy(r)
    local countdown = r:uint("countdown", 1)
    r:sector("sector")
    return "countdown " .. countdown
end

-- Gives the link of each.
local function grants(r, is_trial)
    local links = {}
    for place = 1, r:number(2) do
        links[place] = r:group("Grant", function()
            local word = r:number(2)
            local link = bits(word, 0, 14)
            r:show("grant.link", link)
            r.tree:append_text(" to link " .. link)
            if is_trial then r:show("trial.aligns", is_set(word, 15)) end
            r:beamwidth("grant.tx_beam_deg")
            r:beamwidth("grant.rx_beam_deg")
            r:power("grant.power_dbm")
            return link
        end)
    end
    return links
end

local function trial(r)
    local summary = copy(r)
    r:uint("trial.sweeps_at_ns", 4)
    local links = grants(r, true)
    for _ = 1, r:number(2) do r:uint("sweep_us", 2) end
    survey(r)
    return string.format("%s, links: %d", summary, #links)
end

local REPEATS, BITMAP = 3, 3

-- A period names its grants by their places in `listed`, in units whose top bit says that another follows.
local function period_links(r, naming, listed)
    local bytes, first, has_more, links = naming == 2 and 2 or 1, 0, naming > 0, {}
    while has_more do
        local unit = r:number(bytes)
        if naming == BITMAP then
            for bit = 0, 6 do
                if is_set(unit, bit) then links[#links + 1] = listed[first + bit + 1] end
            end
        else
            links[#links + 1] = listed[bits(unit, 0, 8 * bytes - 1) + 1]
        end
        first, has_more = first + 7, is_set(unit, 8 * bytes - 1)
    end
    table.sort(links)
    return links
end

local function show_period(r, earlier, period)
    local outer = r.tree
    r.tree = outer:add(r.last, string.format("Slot %d: %s, %d µs", #earlier, PERIOD_KINDS[period.kind], period.length))
    r:show("period.kind", period.kind)
    r:show("period.length_us", period.length)
    for _, link in ipairs(period.links) do r:show("period.link", link) end
    r.tree, earlier[#earlier + 1] = outer, period
end

-- This and the next read so many items, and give the number of slots that those stand for.
local function periods(r, items, listed)
    local all = {}
    for _ = 1, items do
        local start, word = r.at, r:number(3)
        if bits(word, 0, 2) == REPEATS then
            local count, distance = bits(word, 10, 14), bits(word, 2, 8)
            r:show("period.repeats", count):append_text(string.format(", from %d before", distance))
            for _ = 1, count do show_period(r, all, all[#all + 1 - distance]) end
        else
            local links = period_links(r, bits(word, 2, 2), listed)
            r.last = r.buffer(start, r.at - start)
            show_period(r, all, { kind = bits(word, 0, 2), length = bits(word, 4, 20), links = links })
        end
    end
    return #all
end

local function whole_slots(r, items)
    local slots = 0
    for _ = 1, items do
        r:group("From slot " .. slots, function()
            slots = slots + r:uint("grant.slots", 2)
            grants(r)
        end)
    end
    return slots
end

local function grant(r)
    local summary = copy(r)
    r:uint("grant.slots_at_ns", 4)
    local head = r:number(2)
    local slots = (is_set(head, 15) and periods or whole_slots)(r, bits(head, 0, 15), grants(r))
    while r:has_more() do
        r:group("A neighbour's probes", function()
            r:uint("survey.cell", 2)
            r:links("survey.guest")
            rounds(r)
        end)
    end
    return string.format("%s, slots: %d", summary, slots)
end

-- Between a link's two ends ----------------------------------------------------------------------------------------

local function probe(r)
    return string.format("%s, round %d, channel %d", own_link(r), r:uint("probe.round", 2), r:uint("probe.channel", 2))
end

local function pilots(r)
    local summary = own_link(r)
    r:float("pilots.count")
    return summary
end

local function refinement_result(r)
    local field, snr = r:uint("refinement.field", 2), r:hundredths("refinement.snr_db")
    r:show("refinement.asks_sweep", is_set(r:number(1), 0))
    return string.format("field %d, SNR %.1f dB", field, snr)
end

local function burst(r)
    local summary = own_link(r)
    r:uint("superframe", 4)
    r:uint("data.slot", 2)
    if not r:has_more() then return summary .. ", at Shannon's rate" end
    local subframes, bytes, payload = 0, 0, 0
    while r:has_more() do
        r:group("From subframe " .. subframes, function()
            local count = r:uint("data.run.count", 1)
            subframes = subframes + count
            bytes = bytes + count * r:uint("data.run.bytes", 2)
            payload = payload + count * r:uint("data.run.payload_bytes", 2)
        end)
    end
    r.last = r.buffer()
    r:show("data.subframes", subframes):set_generated()
    r:show("data.bytes", bytes):set_generated()
    r:show("data.payload_bytes", payload):set_generated()
    return string.format("%s, %d bytes, subframes: %d", summary, bytes, subframes)
end

-- Where they are found ---------------------------------------------------------------------------------------------

local LAYOUTS = { timetable, request, probe, report, backlog, trial, grant, pilots, refinement_result }

local unread = ProtoExpert.new("pencilbeam.unread", "The frame is longer than its layout", expert.group.MALFORMED,
    expert.severity.ERROR)
local unknown = ProtoExpert.new("pencilbeam.unknown", "This type is newer than the dissector", expert.group.UNDECODED,
    expert.severity.WARN)
pencilbeam.experts = { unread, unknown }

-- Gives the line for the Info column.
local function decode(r, name, layout)
    local summary = name .. ", " .. layout(r)
    r.tree:append_text(": " .. summary)
    if r:has_more() then r.tree:add_proto_expert_info(unread) end
    return summary
end

local function decode_by_type(buffer, tree)
    local r = reader(buffer, tree:add(pencilbeam, buffer()))
    local kind = r:uint("type", 1)
    if LAYOUTS[kind] then return decode(r, TYPES[kind], LAYOUTS[kind]) end
    r.tree:add_proto_expert_info(unknown)
    return "Type " .. kind
end

local ether_type = Field.new("llc.type")

function pencilbeam.dissector(buffer, pinfo, tree)
    -- Others use this EtherType for their experiments too.
    if ether_type() and not tostring(pinfo.dl_src):find("^02:50:42") then return 0 end
    pinfo.cols.protocol = "Pencilbeam"
    pinfo.cols.info = ether_type() and decode(reader(buffer, tree:add(pencilbeam, buffer())), "Data", burst)
        or decode_by_type(buffer, tree)
    return buffer:len()
end

DissectorTable.get("wlan.action.vendor_specific"):add(OUI, pencilbeam)
DissectorTable.get("ethertype"):add(ETHERTYPE, pencilbeam)

-- Wireshark has no table for a vendor's elements, so these are read once it has finished with the frame.
local element_oui, element_data = Field.new("wlan.tag.oui"), Field.new("wlan.tag.vendor.data")
local radiotap_oui, radiotap_data = Field.new("radiotap.vendor_oui"), Field.new("radiotap.vendor_namespace")

local function is_ours(oui)
    return oui and oui.value == OUI
end

function elements.dissector(_, pinfo, tree)
    if not is_ours(radiotap_oui()) then return end
    local parts = { element_data() }
    if #parts > 0 and is_ours((element_oui())) then
        -- A long timetable runs on through several elements, each of which repeats the type.
        local joined = parts[1].range:bytes()
        for place = 2, #parts do joined:append(parts[place].range:range(1):bytes()) end
        local buffer = #parts == 1 and parts[1].range:tvb() or joined:tvb("Timetable")
        pinfo.cols.info:append(", " .. decode_by_type(buffer, tree))
    end
    local own = radiotap_data().range:range(6):tvb()
    local r = reader(own, tree:add(elements, own(), "Pencilbeam: on the air"))
    r:uint("airtime_ns", 4)
    if r:has_more() then r:uint("training_fields", 4) end
end

register_postdissector(elements)
