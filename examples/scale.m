scale ; Asks a balance for a stable weight, with the MT-SICS command S.
 ; The reply is "S S     100.00 g", or "S I" (busy), "S +" (overload) or "S -" (underload).
 new port
 read "Port: ",port write !
 open port:(:"S"::" 0801n":9600):5
 else  write "The port did not open.",! quit
 write $$weigh(port),!
 close port
 quit
 ;
weigh(port) ; The weight with its unit, or what went wrong.
 new try,reply,result
 set result="No answer"
 use port
 for try=1:1:3 {
   ; A late answer to an earlier question must not pass for the answer to this one.
   write *-10,"S",!
   set reply=$$reply(3)
   if $extract(reply,1,4)="S S " { set result=$$trim($extract(reply,5,99)) quit }
   if reply="S +" { set result="Overload" quit }
   if reply="S -" { set result="Underload" quit }
   if reply'="" { set result="No stable weight" }
 }
 use 0
 quit result
 ;
reply(seconds) ; The next line, or "" if it does not come whole and undamaged.
 new line
 ; CR and LF each end a READ, so the empty line between them is skipped.
 for  read line:seconds quit:'$test!(line'="")
 quit $select('$test:"",$za\512#2:"",1:line)
 ;
trim(text) ;
 for  quit:$extract(text)'=" "  set text=$extract(text,2,99)
 quit text
