; DIAL NUMBER: calls on a Gemini GM870 in V.21, and is a terminal until Ctrl-C or the loss of carrier.
; Mode 2 interrupts keep the time and take in the characters.
; Assemble with: pasmo --hex dial.asm dial.hex

bdos    equ 5
tail    equ 81h
keypad  equ 80h                 ; PIO port A; bit 7 is on hook
relays  equ 81h                 ; PIO port B; bit 0 is high while the dialler works
modem   equ 84h                 ; DART channel A
status  equ 85h
ctc     equ 88h

idle    equ 0c8h                ; port B: V.21 originate, loudspeaker off
bell    equ 2                   ; its shunt
muted   equ 4                   ; the transformer's shunt

vectors equ 1000h               ; the DART's, then at +6 that of CTC channel 3
queue   equ 1100h               ; one page of received characters

        org 100h
        ld sp,vectors
        ld hl,receive
        ld (vectors),hl
        ld hl,tick
        ld (vectors+6),hl
        ld a,high vectors
        ld i,a
        im 2
        ld hl,setup
        call program
        ei

        ld de,dialling
        call print
        ld a,idle+bell+muted
        out (relays),a
        xor a
        out (keypad),a          ; off hook
        ld b,200                ; time for the dial tone to come
        call pause
        ld hl,tail
digit:  ld a,(hl)
        inc hl
        or a
        jr z,pulsing
        sub '0'
        cp 10
        call c,press
        jr digit
pulsing:
        in a,(relays)
        rra
        jr c,pulsing
        ld b,10
        call pause
        ld a,idle+bell
        out (relays),a
        ld hl,listen
        call program

        ld e,250                ; 30 s in all
await:  ld b,12
        call pause
        call carrier
        jr nz,online
        dec e
        jr nz,await
lost:   ld de,nocarrier
        jr finish

online: ld hl,speak
        call program
        ld de,connected
        call print
talk:   halt
        call show
        call carrier
        jr z,lost
        cpl
        and 24h                 ; CTS, and room for a character
        jr nz,talk
        ld c,6
        ld e,0ffh
        call bdos
        or a
        jr z,talk
        cp 3
        jr z,quit
        out (modem),a
        jr talk

quit:   ld de,hungup
finish: ld hl,release
        call program
        ld b,10                 ; for the relay to move
        call pause
        call print
        rst 0

; Shows the characters that have come.
show:   ld hl,(taken)
        ld a,(stored)
        cp l
        ret z
        ld e,(hl)
        inc l
        ld (taken),hl
        ld a,e
        or a                    ; the answer tone leaves a NUL
        ld c,2
        call nz,bdos
        jr show

; Gives the DART's status in A, and Z if there is no carrier.
carrier:
        ld a,10h
        out (status),a
        in a,(status)
        bit 3,a
        ret

; Presses the key of the digit in A.
press:  push hl
        ld hl,keys
        ld e,a
        ld d,0
        add hl,de
        ld a,(hl)
        pop hl
        out (keypad),a
        ld b,6
        call pause
        xor a
        out (keypad),a
        ld b,4
; Waits for B ticks of 10 ms.
pause:  ld a,(ticks)
        add a,b
        ld b,a
doze:   halt
        ld a,(ticks)
        cp b
        jr nz,doze
        ret

print:  ld c,9
        jp bdos

; Writes the list at HL: a count, a port and that many bytes, until a count of 0.
program:
        ld a,(hl)
        or a
        ret z
        ld b,a
        inc hl
        ld c,(hl)
        inc hl
        otir
        jr program

tick:   push af
        ld a,(ticks)
        inc a
        ld (ticks),a
        pop af
        ei
        reti

receive:
        push af
        push hl
        ld hl,(stored)
        in a,(modem)
        ld (hl),a
        inc l
        ld (stored),hl
        pop hl
        pop af
        ei
        reti

setup:  db 1,keypad,80h
        db 1,relays,idle
        db 3,keypad+2,0cfh,0,7  ; bit control, all outputs, no interrupts
        db 3,relays+2,0cfh,1,7
        db 3,ctc,0,7,52         ; the vector, and 16 times 300 baud in
        db 2,ctc+1,7,52         ; and out
        db 2,ctc+2,7,31         ; 8 kHz for the dialler
        db 2,ctc+3,0a7h,156     ; the tick
        db 3,status+2,18h,2,0   ; the DART's vector
        db 7,status,18h,4,44h,3,0e1h,1,18h ; 8N1, and an interrupt for each character
        db 0
listen: db 2,status,5,0e8h,0    ; DTR
speak:  db 2,status,5,0eah,0    ; and RTS
release:
        db 2,status,5,68h
        db 1,keypad,80h
        db 1,relays,idle
        db 0

keys:   db 42h,09h,0ah,0ch,11h,12h,14h,21h,22h,24h ; the row and column of 0 to 9
ticks:  db 0
stored: dw queue
taken:  dw queue

dialling:  db 'Dialling',13,10,'$'
connected: db 'Connected',13,10,'$'
nocarrier: db 'No carrier',13,10,'$'
hungup:    db 'Hung up',13,10,'$'
